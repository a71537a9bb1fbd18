pragma circom 2.1.0;

include "algorithms/infer.circom";
include "gadgets/ledger.circom";
include "gadgets/mask.circom";
include "gadgets/openings.circom";
include "gadgets/sequence.circom";

function tallyWords(size, workers, iterations) {
    return 2 * ceilDiv(workers, 8) + (iterations - 1) * ceilDiv(size, 8);
}

// Eight sums to a word, in lanes of 30 bits, which hold MAX_TASKS * ONE. No word mixes two tallies.
template PackTallies(size, workers, iterations) {
    assert(MAX_TASKS() * ONE() < 1 << 30);
    signal input tallies[tallyStart(iterations + 1, size, workers, iterations)];
    signal output words[tallyWords(size, workers, iterations)];

    var count = 0;
    for (var row = 0; row <= iterations; row++) {
        var end = tallyStart(row + 1, size, workers, iterations);
        for (var first = tallyStart(row, size, workers, iterations); first < end; first += 8) {
            var word = 0;
            for (var n = first; n < first + 8 && n < end; n++) word += tallies[n] * (1 << (30 * (n - first)));
            words[count] <== word;
            count++;
        }
    }
}

// Inference, for any number of tasks, some at a time. The statement is
//
//   index, the link before, the link after, Inference's statement without its truths, this shard's truths' words.
//
// Every shard learns from the same claimed tallies of the whole request, and adds up its own part of them.
// The last checks that the parts sum to the claims. The first tally depends on no claim, and each later one
// only on those before it, so by induction all are those of one whole run, and so are the truths.
template InferenceShard(algorithm, tasks, workers, classes, valueBits, iterations) {
    assert(tasks % codesPerWord(classes, valueBits) == 0);
    var wordCount = sheetWords(tasks, classes, valueBits);
    var ledgerCount = ledgerWords(workers);
    var size = tallySize(algorithm, workers, classes);
    var length = tallyStart(iterations + 1, size, workers, iterations);
    var sumCount = tallyWords(size, workers, iterations);

    signal input alpha;
    signal output beta;
    signal output gamma;

    // Part of the statement.
    signal input index;
    signal input context;
    signal input taskCount;
    signal input minAnswers;
    signal input tolerance;
    signal input toleranceBps;
    signal input priors[workers];
    signal input commitments[workers];
    signal input tags[workers];

    // Secret. In the first shard, the chains are the salts.
    signal input chains[workers];
    signal input words[workers][wordCount];
    signal input resultKey;
    signal input claimed[length];
    signal input sumsBefore[sumCount];
    signal input linkSalts[2];

    // 1. Go on with every commitment's chain.
    signal isFirst;
    signal isLast;
    signal localCount;
    (isFirst, isLast, localCount) <== Position(tasks)(index, taskCount);
    component openings = Openings(tasks, workers, classes, valueBits);
    openings.taskCount <== localCount;
    openings.firstWord <== index * wordCount;
    openings.tags <== tags;
    openings.salts <== chains;
    openings.words <== words;
    EqualIf(workers)(isLast, openings.commitments, commitments);

    // 2. Run every iteration on these tasks, under the claims.
    for (var n = 0; n < length; n++) Range(n < workers ? 16 : 30)(claimed[n]);
    signal truths[tasks];
    signal tallies[length];
    (truths, tallies) <== Infer(algorithm, tasks, workers, classes, valueBits, iterations, 1)(
        openings.cells, openings.given, openings.answerCounts, priors, minAnswers, tolerance, toleranceBps, claimed
    );

    // 3. Add this shard's tallies to the sums, which start at 0 and end at the claims.
    signal claimWords[sumCount] <== PackTallies(size, workers, iterations)(claimed);
    signal part[sumCount] <== PackTallies(size, workers, iterations)(tallies);
    var zeros[sumCount];
    signal sumsAfter[sumCount];
    for (var i = 0; i < sumCount; i++) sumsAfter[i] <== sumsBefore[i] + part[i];
    EqualIf(sumCount)(isFirst, sumsBefore, zeros);
    EqualIf(sumCount)(isLast, sumsAfter, claimWords);

    // 4. Link the chains, the claims and the sums to the neighbours'.
    var states[2][workers + 2 * sumCount];
    for (var j = 0; j < workers; j++) {
        states[0][j] = chains[j];
        states[1][j] = openings.commitments[j];
    }
    for (var i = 0; i < sumCount; i++) {
        states[0][workers + i] = claimWords[i];
        states[1][workers + i] = claimWords[i];
        states[0][workers + sumCount + i] = sumsBefore[i];
        states[1][workers + sumCount + i] = sumsAfter[i];
    }
    signal links[2] <== Links(workers + 2 * sumCount)(isFirst, isLast, linkSalts, states);

    // 5. Pack the claimed scores and these truths, as Inference does.
    signal ledger[ledgerCount] <== Ledger(MAX_TASKS(), workers, length)(priors, claimed);
    signal plainTruths[wordCount] <== PackCodes(tasks, classes, valueBits)(truths);
    signal resultKeyHash;
    signal truthWords[wordCount];
    (resultKeyHash, truthWords) <== Mask(wordCount)(resultKey, context + index * wordCount, plainTruths, openings.usedWords);

    // 6. Compress the statement.
    var header[9] = [index, links[0], links[1], context, taskCount, minAnswers, tolerance, toleranceBps, resultKeyHash];
    var seats = 9 + ledgerCount;
    var total = seats + 2 * workers + wordCount;
    signal statement[total];
    for (var i = 0; i < 9; i++) statement[i] <== header[i];
    for (var i = 0; i < ledgerCount; i++) statement[9 + i] <== ledger[i];
    for (var j = 0; j < workers; j++) {
        statement[seats + j] <== commitments[j];
        statement[seats + workers + j] <== tags[j];
    }
    for (var i = 0; i < wordCount; i++) statement[seats + 2 * workers + i] <== truthWords[i];
    (beta, gamma) <== Compress(total, total)(alpha, statement);
}
