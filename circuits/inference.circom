pragma circom 2.1.0;

include "algorithms/infer.circom";
include "gadgets/compress.circom";
include "gadgets/ledger.circom";
include "gadgets/mask.circom";
include "gadgets/openings.circom";

// The statement: "these commitments open to well-formed sheets, and running the algorithm on those
// sheets, under these rules and priors, gives these truths and these scores". As a list, it is
//
//   context, taskCount, minAnswers, tolerance, toleranceBps, resultKeyHash,
//   the ledger's words, the truths' words, a commitment for each seat, a tag for each seat.
//
// The verifier builds the same list. Only beta, gamma and alpha, which compress it, are public.
template Inference(algorithm, tasks, workers, classes, valueBits, iterations) {
    var wordCount = sheetWords(tasks, classes, valueBits);
    var ledgerCount = ledgerWords(workers);

    signal input alpha;
    signal output beta;
    signal output gamma;

    // Part of the statement.
    signal input context;
    signal input taskCount;
    signal input minAnswers;
    signal input tolerance;
    signal input toleranceBps;
    signal input priors[workers];
    signal input tags[workers];

    // Secret.
    signal input salts[workers];
    signal input words[workers][wordCount];
    signal input resultKey;

    // 1. Open every commitment.
    component openings = Openings(tasks, workers, classes, valueBits);
    openings.taskCount <== taskCount;
    openings.firstWord <== 0;
    openings.tags <== tags;
    openings.salts <== salts;
    openings.words <== words;

    // 2. Run every iteration.
    var length = tallyStart(iterations + 1, tallySize(algorithm, workers, classes), workers, iterations);
    var noClaims[length];
    signal truths[tasks];
    signal tallies[length];
    (truths, tallies) <== Infer(algorithm, tasks, workers, classes, valueBits, iterations, 0)(
        openings.cells, openings.given, openings.answerCounts, priors, minAnswers, tolerance, toleranceBps, noClaims
    );

    // 3. Pack each worker's score beside its prior.
    signal ledger[ledgerCount] <== Ledger(tasks, workers, length)(priors, tallies);

    // 4. Pack the truths, and mask them if the result is private.
    signal plainTruths[wordCount] <== PackCodes(tasks, classes, valueBits)(truths);
    signal resultKeyHash;
    signal truthWords[wordCount];
    (resultKeyHash, truthWords) <== Mask(wordCount)(resultKey, context, plainTruths, openings.usedWords);

    // 5. Compress the statement. The commitments bind the tags, so beta can leave those out.
    var header[6] = [context, taskCount, minAnswers, tolerance, toleranceBps, resultKeyHash];
    var seats = 6 + ledgerCount + wordCount;
    signal statement[seats + 2 * workers];
    for (var i = 0; i < 6; i++) statement[i] <== header[i];
    for (var i = 0; i < ledgerCount; i++) statement[6 + i] <== ledger[i];
    for (var i = 0; i < wordCount; i++) statement[6 + ledgerCount + i] <== truthWords[i];
    for (var j = 0; j < workers; j++) {
        statement[seats + j] <== openings.commitments[j];
        statement[seats + workers + j] <== tags[j];
    }
    (beta, gamma) <== Compress(seats + 2 * workers, seats + workers)(alpha, statement);
}
