pragma circom 2.1.0;

include "../gadgets/log2.circom";
include "choice.circom";

// A ballot is a worker's row for one answer: 1 at each task where the worker gave it.
// One more ballot, all ones, carries the class shares.

// The log-likelihood of every ballot under class k. counts[b] is the belief in k summed over ballot b.
// Cells are scaled by l - 1, which spreads the prior's misses with no rounding.
template LogLikelihoods(tasks, workers, classes, k) {
    var bits = countBits(tasks, classes);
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

template DawidSkene(tasks, workers, classes, iterations) {
    assert(classes >= 2);
    var ballots = workers * classes + 1;
    var bits = marginBits((workers + 1) * maxLogRatio(tasks, classes), 1);
    signal input cells[workers][tasks * classes];
    signal input live[tasks];
    signal input priors[workers];
    signal output truths[tasks];
    signal output agreements[workers];

    var byBallot[ballots][tasks];
    var byTask[tasks][ballots];
    for (var task = 0; task < tasks; task++) {
        for (var b = 0; b < ballots; b++) {
            if (b < ballots - 1) byBallot[b][task] = cells[b \ classes][task * classes + b % classes];
            else byBallot[b][task] = 1;
            byTask[task][b] = byBallot[b][task];
        }
    }

    signal counts[iterations][classes][ballots];
    signal logs[iterations][classes][ballots];
    signal packedLeads[iterations][classes - 1][laneWords(tasks, bits + 1)];
    signal roundTruths[iterations][tasks];
    signal beliefs[iterations][tasks * classes];
    for (var i = 0; i < iterations; i++) {
        for (var k = 0; k < classes; k++) {
            if (i == 0) {
                for (var b = 0; b < ballots; b++) counts[i][k][b] <== 0;
            } else {
                var belief[tasks];
                for (var task = 0; task < tasks; task++) belief[task] = beliefs[i - 1][task * classes + k];
                counts[i][k] <== Tally(ballots, tasks, tasks * ONE())(byBallot, belief);
            }
            logs[i][k] <== LogLikelihoods(tasks, workers, classes, k)(priors, counts[i][k]);
        }
        for (var k = 1; k < classes; k++) {
            var ratios[ballots];
            for (var b = 0; b < ballots; b++) ratios[b] = logs[i][k][b] - logs[i][0][b];
            packedLeads[i][k - 1] <== PackedDots(tasks, ballots, bits + 1)(byTask, ratios);
        }
        (roundTruths[i], beliefs[i]) <== Believe(tasks, classes, bits, 1)(packedLeads[i], live);
    }
    truths <== roundTruths[iterations - 1];
    agreements <== Tally(workers, tasks * classes, tasks * ONE())(cells, beliefs[iterations - 1]);
}
