pragma circom 2.1.0;

include "../gadgets/log2.circom";
include "choice.circom";

// This algorithm's number in a shape.
function DAWID_SKENE() {
    return 4;
}

// A ballot is a worker's row for one answer: 1 at each task where the worker gave it.
// One more ballot, all ones, carries the class shares.

// The next iteration learns from a sum for each class and ballot.
function dawidSkeneTallySize(workers, classes) {
    return classes * (workers * classes + 1);
}

// The log-likelihood of every ballot under class k. counts[b] is the belief in k summed over ballot b.
// Cells are scaled by l - 1, which spreads the prior's misses with no rounding.
template LogLikelihoods(horizon, workers, classes, k) {
    var bits = countBits(horizon, classes);
    signal input priors[workers];
    signal input counts[workers * classes + 1];
    signal output out[workers * classes + 1];

    signal logTotals[workers];
    signal logCells[workers * classes];
    for (var j = 0; j < workers; j++) {
        var total = 2 * ONE();
        for (var b = j * classes; b < (j + 1) * classes; b++) total += counts[b];
        logTotals[j] <== Log2(bits)(total * (classes - 1));
        for (var b = j * classes; b < (j + 1) * classes; b++) {
            var start = 2 * (ONE() - priors[j]);
            if (b % classes == k) start = 2 * priors[j] * (classes - 1);
            logCells[b] <== Log2(bits)(start + counts[b] * (classes - 1));
            out[b] <== logCells[b] - logTotals[j];
        }
    }
    // The shares' normaliser is the same for every class, so it cannot change a belief.
    out[workers * classes] <== Log2(bits)(ONE() + counts[workers * classes]);
}

// Its tally is the belief in each class summed over each ballot, or, if it is the last, the agreements and zeros.
template DawidSkene(tasks, workers, classes, horizon, isLast, fair) {
    assert(classes >= 2);
    var ballots = workers * classes + 1;
    var bits = marginBits((workers + 1) * maxLogRatio(horizon, classes), 1);
    signal input cells[workers][tasks * classes];
    signal input live[tasks];
    signal input priors[workers];
    signal input previous[classes * ballots];
    signal output truths[tasks];
    signal output tally[classes * ballots];

    var byBallot[ballots][tasks];
    var byTask[tasks][ballots];
    for (var task = 0; task < tasks; task++) {
        for (var b = 0; b < ballots; b++) {
            if (b < ballots - 1) byBallot[b][task] = cells[b \ classes][task * classes + b % classes];
            else byBallot[b][task] = 1;
            byTask[task][b] = byBallot[b][task];
        }
    }

    signal logs[classes][ballots];
    signal packedLeads[classes - 1][laneWords(tasks, bits + 1)];
    for (var k = 0; k < classes; k++) {
        var counts[ballots];
        for (var b = 0; b < ballots; b++) counts[b] = previous[k * ballots + b];
        logs[k] <== LogLikelihoods(horizon, workers, classes, k)(priors, counts);
    }
    for (var k = 1; k < classes; k++) {
        var ratios[ballots];
        for (var b = 0; b < ballots; b++) ratios[b] = logs[k][b] - logs[0][b];
        packedLeads[k - 1] <== PackedDots(tasks, ballots, bits + 1)(byTask, ratios);
    }
    signal beliefs[tasks * classes];
    (truths, beliefs) <== Believe(tasks, classes, bits, 1, fair)(packedLeads, live);

    if (isLast) {
        signal agreements[workers] <== Tally(workers, tasks * classes, tasks * ONE())(cells, beliefs);
        for (var j = 0; j < workers; j++) tally[j] <== agreements[j];
        for (var n = workers; n < classes * ballots; n++) tally[n] <== 0;
    } else {
        signal byClass[classes][ballots];
        for (var k = 0; k < classes; k++) {
            var belief[tasks];
            for (var task = 0; task < tasks; task++) belief[task] = beliefs[task * classes + k];
            byClass[k] <== Tally(ballots, tasks, tasks * ONE())(byBallot, belief);
            for (var b = 0; b < ballots; b++) tally[k * ballots + b] <== byClass[k][b];
        }
    }
}
