pragma circom 2.1.0;

include "../gadgets/tallies.circom";
include "crh.circom";
include "crh-paper-weights.circom";
include "dawid-skene.circom";
include "kappa.circom";
include "mv.circom";
include "zencrowd.circom";

// Each algorithm's file gives its number, and a template for one iteration. That template's `horizon` bounds the
// tasks behind the tally that it learns from, and `seen` counts them for each worker. In the first iteration, both
// are 0 and so is that tally. A new algorithm needs its include and a branch in Infer.

// A shape's number is its algorithm's, plus 32 if one seat may hold gold, plus 64 if a tie leaves a task unanswered.
function algorithmOf(number) {
    return number % 32;
}

function hasGold(number) {
    return (number >> 5) & 1;
}

function isFair(number) {
    return number >> 6;
}

// How many tallies follow the first, and how many sums are in each but the last of those.
// Unless an algorithm says otherwise, each iteration passes on the workers' agreements.
function tallyRows(number, iterations) {
    return algorithmOf(number) == KAPPA() ? 2 : iterations;
}

function tallySize(number, workers, classes, iterations) {
    if (algorithmOf(number) == KAPPA()) return kappaIterationAt(iterations, workers, classes, hasGold(number));
    return algorithmOf(number) == DAWID_SKENE() ? dawidSkeneTallySize(workers, classes) : workers;
}

// Infer, for kappa. Its agreements are not sums over tasks, so only the first shard puts them in its last tally.
template InferByKappa(number, tasks, workers, classes, iterations, isShard) {
    assert(iterations >= 1 && tasks >= 1 && workers >= 1 && classes <= 16 && number < 128);
    var size = tallySize(number, workers, classes, iterations);
    signal input cells[workers][tasks * classes];
    signal input given[workers][tasks];
    signal input answerCounts[tasks];
    signal input priors[workers];
    signal input minAnswers;
    signal input tolerance;
    signal input toleranceBps;
    signal input claimed[2 * workers + size];
    signal input isFirst;
    signal output truths[tasks];
    signal output tallies[2 * workers + size];

    Between(1, workers)(minAnswers);
    tolerance === 0;
    toleranceBps === 0;

    var claims[size];
    for (var n = 0; n < size; n++) claims[n] = claimed[workers + n];
    _ <== claimed;
    signal answered[workers];
    signal agreements[workers];
    signal tally[size];
    (truths, answered, agreements, tally) <== Kappa(
        tasks, workers, classes, iterations, isShard ? MAX_TASKS() : tasks, isShard, hasGold(number), isFair(number)
    )(cells, given, answerCounts, priors, minAnswers, claims);
    for (var j = 0; j < workers; j++) {
        tallies[j] <== answered[j];
        tallies[workers + size + j] <== isFirst * agreements[j];
    }
    for (var n = 0; n < size; n++) tallies[workers + n] <== tally[n];
}

// Each task's truth as a code, 0 if it is short of answers, and the tallies over these tasks.
// A shard learns from the `claimed` tallies of the whole request. A whole run ignores those and learns from its own.
// Assumes the outputs of Openings, and priors in range. Enforces the ranges of the request's rules.
template Infer(number, tasks, workers, classes, valueBits, iterations, isShard) {
    var algorithm = algorithmOf(number);
    var fair = isFair(number);
    assert(!hasGold(number) && fair <= (classes == 0 ? 0 : 1));
    assert(iterations >= 1 && tasks >= 1 && workers >= 1);
    assert(classes == 0 ? valueBits >= 2 && valueBits <= 96 : classes >= 2 && classes <= 16 && valueBits == 0);
    var size = tallySize(number, workers, classes, iterations);
    var length = tallyStart(iterations + 1, size, workers, iterations);
    signal input cells[workers][tasks * cellsPerTask(classes)];
    signal input given[workers][tasks];
    signal input answerCounts[tasks];
    signal input priors[workers];
    signal input minAnswers;
    signal input tolerance;
    signal input toleranceBps;
    signal input claimed[length];
    signal output truths[tasks];
    signal output tallies[length];

    Between(1, workers)(minAnswers);
    Between(0, classes == 0 ? (1 << (valueBits - 1)) - 1 : 0)(tolerance);
    Between(0, classes == 0 ? ONE() : 0)(toleranceBps);

    signal live[tasks];
    for (var task = 0; task < tasks; task++) live[task] <== AtLeast(bitLength(workers))(answerCounts[task], minAnswers);
    signal answeredHere[workers] <== Tally(workers, tasks, tasks)(given, live);
    var answered[workers];
    for (var j = 0; j < workers; j++) {
        tallies[j] <== answeredHere[j];
        if (isShard) answered[j] = claimed[j];
        else answered[j] = answeredHere[j];
    }
    // A whole run has no use for the claims, nor majority vote for the priors.
    _ <== claimed;
    _ <== priors;

    var allTasks = isShard ? MAX_TASKS() : tasks;
    // CRH's iterations share these logs, so they are taken here once.
    signal logWholes[algorithm == CRH() ? 2 : 0][workers];
    if (algorithm == CRH()) logWholes <== CrhWholes(workers, allTasks, iterations)(answered);

    signal codes[iterations][tasks];
    signal found[iterations][size];
    var seen[workers];
    var previous[size];
    for (var i = 0; i < iterations; i++) {
        var horizon = i == 0 ? 0 : allTasks;
        var isLast = i == iterations - 1;
        if (algorithm == MAJORITY_VOTE()) {
            (codes[i], found[i]) <== MajorityVote(tasks, workers, classes, valueBits, fair)(
                cells, live, tolerance, toleranceBps
            );
        } else if (algorithm == CRH()) {
            (codes[i], found[i]) <== Crh(tasks, workers, classes, valueBits, horizon, fair)(
                cells, live, priors, seen, previous, logWholes[i == 0 ? 0 : 1], tolerance, toleranceBps
            );
        } else if (algorithm == CRH_PAPER_WEIGHTS()) {
            (codes[i], found[i]) <== CrhWithPaperWeights(tasks, workers, classes, valueBits, horizon, fair)(
                cells, live, priors, seen, previous, answered, tolerance, toleranceBps
            );
        } else if (algorithm == ZENCROWD()) {
            (codes[i], found[i]) <== ZenCrowd(tasks, workers, classes, horizon, fair)(cells, live, priors, seen, previous);
        } else if (algorithm == DAWID_SKENE()) {
            (codes[i], found[i]) <== DawidSkene(tasks, workers, classes, horizon, isLast, fair)(
                cells, live, priors, previous
            );
        } else {
            assert(0); // No algorithm has this number.
        }

        var start = tallyStart(i + 1, size, workers, iterations);
        for (var n = 0; n < (isLast ? workers : size); n++) {
            tallies[start + n] <== found[i][n];
            if (isShard) previous[n] = claimed[start + n];
            else previous[n] = found[i][n];
        }
        seen = answered;
    }
    for (var task = 0; task < tasks; task++) truths[task] <== live[task] * codes[iterations - 1][task];
}
