pragma circom 2.1.0;

include "../gadgets/log2.circom";
include "weigh.circom";

// This algorithm's number in a shape.
function CRH() {
    return 1;
}

// Weights are log(1 / (1 - e)), and at least one unit. An estimate is the exact fraction 1 - miss / whole,
// where whole = (seen + 2) * ONE. The logs of the wholes come from outside, since they change only once.
template Crh(tasks, workers, classes, valueBits, horizon, fair) {
    signal input cells[workers][tasks * cellsPerTask(classes)];
    signal input live[tasks];
    signal input priors[workers];
    signal input seen[workers];
    signal input previous[workers];
    signal input logWholes[workers];
    signal input tolerance;
    signal input toleranceBps;
    signal output truths[tasks];
    signal output agreements[workers];

    signal logMisses[workers];
    signal weights[workers];
    for (var j = 0; j < workers; j++) {
        logMisses[j] <== Log2(countBits(horizon, 2))((seen[j] + 2) * ONE() - previous[j] - 2 * priors[j]);
        weights[j] <== AtLeastOne()(logWholes[j] - logMisses[j]);
    }
    (truths, agreements) <== Weigh(tasks, workers, classes, valueBits, maxLogRatio(horizon, 2), fair)(
        cells, live, weights, tolerance, toleranceBps
    );
}

// The log of each worker's whole, before the first iteration and after it.
template CrhWholes(workers, horizon, iterations) {
    signal input answered[workers];
    signal output logWholes[2][workers];

    signal logTwo <== Log2(countBits(0, 2))(2 * ONE());
    for (var j = 0; j < workers; j++) {
        logWholes[0][j] <== logTwo;
        if (iterations > 1) logWholes[1][j] <== Log2(countBits(horizon, 2))((answered[j] + 2) * ONE());
        else logWholes[1][j] <== 0;
    }
}
