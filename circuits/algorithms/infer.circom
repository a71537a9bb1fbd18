pragma circom 2.1.0;

include "crh.circom";
include "crh-paper-weights.circom";
include "dawid-skene.circom";
include "mv.circom";
include "zencrowd.circom";

// Each task's truth as a code, 0 if it is short of answers, and each worker's score.
// Assumes the outputs of Openings, and priors in range. Enforces the ranges of the request's rules.
template Infer(algorithm, tasks, workers, classes, valueBits, iterations) {
    assert(algorithm <= 4 && iterations >= 1);
    signal input cells[workers][tasks * cellsPerTask(classes)];
    signal input given[workers][tasks];
    signal input answerCounts[tasks];
    signal input priors[workers];
    signal input minAnswers;
    signal input tolerance;
    signal input toleranceBps;
    signal output truths[tasks];
    signal output answered[workers];
    signal output agreements[workers];

    Between(1, workers)(minAnswers);
    Between(0, classes == 0 ? (1 << (valueBits - 1)) - 1 : 0)(tolerance);
    Between(0, classes == 0 ? ONE() : 0)(toleranceBps);

    signal live[tasks];
    for (var task = 0; task < tasks; task++) live[task] <== AtLeast(bitLength(workers))(answerCounts[task], minAnswers);
    answered <== Tally(workers, tasks, tasks)(given, live);

    signal codes[tasks];
    if (algorithm == 0) {
        (codes, agreements) <== MajorityVote(tasks, workers, classes, valueBits)(cells, live, tolerance, toleranceBps);
    } else if (algorithm == 1) {
        (codes, agreements) <== Crh(tasks, workers, classes, valueBits, iterations)(
            cells, live, priors, answered, tolerance, toleranceBps
        );
    } else if (algorithm == 2) {
        (codes, agreements) <== CrhWithPaperWeights(tasks, workers, classes, valueBits, iterations)(
            cells, live, priors, answered, tolerance, toleranceBps
        );
    } else if (algorithm == 3) {
        (codes, agreements) <== ZenCrowd(tasks, workers, classes, iterations)(cells, live, priors, answered);
    } else {
        (codes, agreements) <== DawidSkene(tasks, workers, classes, iterations)(cells, live, priors);
    }
    for (var task = 0; task < tasks; task++) truths[task] <== live[task] * codes[task];
}
