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
// The verifier builds the same list, as contracts/libraries/Statements.sol does. The circuit takes some
// entries as inputs, and works out the rest from its secrets.
//
// The parameters are a shape: an algorithm's number (see algorithms/infer.circom), the most tasks and workers,
// the classes of a choice task or the bits of a numeric answer (the other is 0), and how many iterations to run.
template Inference(algorithm, tasks, workers, classes, valueBits, iterations) {
    var wordCount = sheetWords(tasks, classes, valueBits);
    var ledgerCount = ledgerWords(workers);

    // Public. They compress the statement: see gadgets/compress.circom.
    signal input alpha; // the verifier's keccak256 hash of the statement
    signal output beta; // this circuit's Poseidon hash of it
    signal output gamma; // the statement as a polynomial, evaluated at alpha + beta

    // Part of the statement.
    signal input context; // the first 248 bits of the request's id, so that the proof is for that request alone
    signal input taskCount; // how many tasks are asked, from 1 to `tasks`; the rest must be skips
    signal input minAnswers; // a task with fewer answers is unanswered; from 1 to `workers`
    signal input tolerance; // the absolute part of a numeric task's tolerance, in the answers' unit; 0 for choice tasks
    signal input toleranceBps; // its part that is relative to the median, in basis points; 0 for choice tasks
    signal input priors[workers]; // each seat's expected quality, in basis points, which the ledger holds
    signal input tags[workers]; // each ties a commitment to its worker and request; 0 for a seat that is left out

    // Secret.
    signal input salts[workers]; // the salt of each seat's commitment
    signal input words[workers][wordCount]; // each seat's sheet, packed as in gadgets/sheet.circom
    signal input resultKey; // masks the truths, or is 0 for a public result

    // 1. Open every commitment.
    component openings = Openings(tasks, workers, classes, valueBits);
    openings.taskCount <== taskCount;
    openings.firstWord <== 0;
    openings.tags <== tags;
    openings.salts <== salts;
    openings.words <== words;

    // 2. Run every iteration.
    var size = tallySize(algorithm, workers, classes, iterations);
    var rows = tallyRows(algorithm, iterations);
    var length = tallyStart(rows + 1, size, workers, rows);
    var noClaims[length];
    signal truths[tasks];
    signal tallies[length];
    if (algorithmOf(algorithm) == KAPPA()) {
        (truths, tallies) <== InferByKappa(algorithm, tasks, workers, classes, iterations, 0)(
            openings.cells, openings.given, openings.answerCounts, priors, minAnswers, tolerance, toleranceBps, noClaims, 1
        );
    } else {
        (truths, tallies) <== Infer(algorithm, tasks, workers, classes, valueBits, iterations, 0)(
            openings.cells, openings.given, openings.answerCounts, priors, minAnswers, tolerance, toleranceBps, noClaims
        );
    }

    // 3. Pack each worker's score beside its prior.
    signal ledger[ledgerCount] <== Ledger(tasks, workers, length)(priors, tallies);

    // 4. Pack the truths, and mask them if the result is private.
    signal plainTruths[wordCount] <== PackCodes(tasks, classes, valueBits)(truths);
    signal resultKeyHash;
    signal truthWords[wordCount];
    (resultKeyHash, truthWords) <== Mask(wordCount)(resultKey, context, plainTruths, openings.usedWords);

    // 5. Compress the statement. The commitments bind the tags, so beta can leave those out.
    var headerLength = 6;
    var header[headerLength] = [context, taskCount, minAnswers, tolerance, toleranceBps, resultKeyHash];
    var ledgerAt = headerLength;
    var truthsAt = ledgerAt + ledgerCount;
    var commitmentsAt = truthsAt + wordCount;
    var tagsAt = commitmentsAt + workers;
    var statementLength = tagsAt + workers;
    signal statement[statementLength];
    for (var i = 0; i < headerLength; i++) statement[i] <== header[i];
    for (var i = 0; i < ledgerCount; i++) statement[ledgerAt + i] <== ledger[i];
    for (var i = 0; i < wordCount; i++) statement[truthsAt + i] <== truthWords[i];
    for (var j = 0; j < workers; j++) {
        statement[commitmentsAt + j] <== openings.commitments[j];
        statement[tagsAt + j] <== tags[j];
    }
    (beta, gamma) <== Compress(statementLength, tagsAt)(alpha, statement);
}
