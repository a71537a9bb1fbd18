pragma circom 2.1.0;

include "../gadgets/log2.circom";
include "weigh.circom";

// An estimate is the exact fraction 1 - miss / whole, where whole = (answered + 2) * ONE.

// Weights are log(1 / (1 - e)), and at least one unit.
template Crh(tasks, workers, classes, valueBits, iterations) {
    signal input cells[workers][tasks * cellsPerTask(classes)];
    signal input live[tasks];
    signal input priors[workers];
    signal input answered[workers];
    signal input tolerance;
    signal input toleranceBps;
    signal output truths[tasks];
    signal output agreements[workers];

    signal logTwo <== Log2(countBits(0, 2))(2 * ONE());
    signal logWholes[iterations][workers];
    signal logMisses[iterations][workers];
    signal weights[iterations][workers];
    signal roundTruths[iterations][tasks];
    signal roundAgreements[iterations][workers];
    for (var i = 0; i < iterations; i++) {
        for (var j = 0; j < workers; j++) {
            // The whole changes only once, after the first iteration.
            if (i == 0) logWholes[i][j] <== logTwo;
            else if (i == 1) logWholes[i][j] <== Log2(countBits(tasks, 2))((answered[j] + 2) * ONE());
            else logWholes[i][j] <== logWholes[1][j];

            var miss = 2 * (ONE() - priors[j]);
            if (i > 0) miss += answered[j] * ONE() - roundAgreements[i - 1][j];
            logMisses[i][j] <== Log2(countBits(i == 0 ? 0 : tasks, 2))(miss);
            weights[i][j] <== AtLeastOne()(logWholes[i][j] - logMisses[i][j]);
        }
        (roundTruths[i], roundAgreements[i]) <== Weigh(tasks, workers, classes, valueBits, maxLogRatio(tasks, 2))(
            cells, live, weights[i], tolerance, toleranceBps
        );
    }
    truths <== roundTruths[iterations - 1];
    agreements <== roundAgreements[iterations - 1];
}
