pragma circom 2.1.0;

include "algorithms/infer.circom";
include "gadgets/ledger.circom";
include "gadgets/mask.circom";
include "gadgets/openings.circom";
include "gadgets/sequence.circom";
include "gadgets/tallies.circom";

// The statement: "from the state behind the link before, this shard's part of the sheets gives these truths,
// and the state behind the link after". A sequence of these, from link 0 to link 0, proves what Inference does,
// for a request of any number of tasks. As a list, it is
//
//   index, the link before, the link after,
//   context, taskCount, minAnswers, tolerance, toleranceBps, resultKeyHash,
//   the ledger's words, a commitment for each seat, a tag for each seat,
//   the words of this shard's truths.
//
// The two middle lines are Inference's statement without its truths, and are the same in every shard.
// contracts/ZktiShards.sol builds the list, and checks that the indices count up and that the links meet.
//
// A link is a salted hash of the state between two shards: each commitment's chain so far, the claimed tallies,
// and the sums so far. A tally is what an iteration learns from: see gadgets/tallies.circom.
//
// Every shard learns from the same claimed tallies of the whole request, and adds up its own part of them.
// The last checks that the parts sum to the claims. The first tally depends on no claim, and each later one
// only on those before it, so by induction all are those of one whole run, and so are the truths.
//
// The parameters are those of Inference, but `tasks` counts the tasks of one shard, and must fill whole words.
template InferenceShard(algorithm, tasks, workers, classes, valueBits, iterations) {
    assert(tasks % codesPerWord(classes, valueBits) == 0);
    var wordCount = sheetWords(tasks, classes, valueBits);
    var ledgerCount = ledgerWords(workers);
    var size = tallySize(algorithm, workers, classes, iterations);
    var rows = tallyRows(algorithm, iterations);
    var length = tallyStart(rows + 1, size, workers, rows);
    var sumCount = tallyWords(size, workers, rows);

    // Public. They compress the statement: see gadgets/compress.circom.
    signal input alpha; // the verifier's keccak256 hash of the statement
    signal output beta; // this circuit's Poseidon hash of it
    signal output gamma; // the statement as a polynomial, evaluated at alpha + beta

    // Part of the statement.
    signal input index; // this shard's place in the sequence, from 0
    signal input context; // the first 248 bits of the request's id, so that the proof is for that request alone
    signal input taskCount; // how many tasks the whole request asks, from 1 to MAX_TASKS
    signal input minAnswers; // a task with fewer answers is unanswered; from 1 to `workers`
    signal input tolerance; // the absolute part of a numeric task's tolerance, in the answers' unit; 0 for choice tasks
    signal input toleranceBps; // its part that is relative to the median, in basis points; 0 for choice tasks
    signal input priors[workers]; // each seat's expected quality, in basis points, which the ledger holds
    signal input commitments[workers]; // where each seat's chain must end; 0 for a seat that is left out
    signal input tags[workers]; // each ties a commitment to its worker and request; 0 for a seat that is left out

    // Secret.
    signal input chains[workers]; // each commitment's hash of the words before this shard; in the first, its salt
    signal input words[workers][wordCount]; // this shard's part of each sheet, packed as in gadgets/sheet.circom
    signal input resultKey; // masks the truths, or is 0 for a public result
    signal input claimed[length]; // the tallies of the whole request, as the prover claims them
    signal input sumsBefore[sumCount]; // the tallies of all earlier shards, added up and packed by PackTallies
    signal input linkSalts[2]; // hide the states behind the link before and the link after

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

    // 2. Run every iteration on these tasks, under the claims. Each claim must fit its lane, or two lists of claims
    // could pack to the same words. The first tally counts tasks, so it is narrower.
    for (var n = 0; n < length; n++) Range(n < workers ? bitLength(MAX_TASKS()) : tallyLaneBits())(claimed[n]);
    signal truths[tasks];
    signal tallies[length];
    if (algorithmOf(algorithm) == KAPPA()) (truths, tallies) <== InferByKappa(algorithm, tasks, workers, classes, iterations, 1)(
        openings.cells, openings.given, openings.answerCounts, priors, minAnswers, tolerance, toleranceBps, claimed, isFirst
    );
    else (truths, tallies) <== Infer(algorithm, tasks, workers, classes, valueBits, iterations, 1)(
        openings.cells, openings.given, openings.answerCounts, priors, minAnswers, tolerance, toleranceBps, claimed
    );

    // 3. Add this shard's tallies to the sums, which start at 0 and end at the claims.
    signal claimWords[sumCount] <== PackTallies(size, workers, rows)(claimed);
    signal part[sumCount] <== PackTallies(size, workers, rows)(tallies);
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
    var headerLength = 9;
    var header[headerLength] = [
        index, links[0], links[1], context, taskCount, minAnswers, tolerance, toleranceBps, resultKeyHash
    ];
    var ledgerAt = headerLength;
    var commitmentsAt = ledgerAt + ledgerCount;
    var tagsAt = commitmentsAt + workers;
    var truthsAt = tagsAt + workers;
    var statementLength = truthsAt + wordCount;
    signal statement[statementLength];
    for (var i = 0; i < headerLength; i++) statement[i] <== header[i];
    for (var i = 0; i < ledgerCount; i++) statement[ledgerAt + i] <== ledger[i];
    for (var j = 0; j < workers; j++) {
        statement[commitmentsAt + j] <== commitments[j];
        statement[tagsAt + j] <== tags[j];
    }
    for (var i = 0; i < wordCount; i++) statement[truthsAt + i] <== truthWords[i];
    (beta, gamma) <== Compress(statementLength, statementLength)(alpha, statement);
}
