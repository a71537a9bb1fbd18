pragma circom 2.1.0;

include "../gadgets/log2.circom";
include "weigh.circom";

// A distance is 1 - e, rounded up to this many binary places.
function distanceBits() {
    return 20;
}

function distanceSumBits(workers) {
    return bitLength(workers << distanceBits());
}

// log(N / (1 - e)), where N sums 1 - e over the workers who answered.
// Assumes 0 < miss < whole < 2^bits, and that `idle` is boolean.
template PaperWeights(workers, bits) {
    signal input misses[workers];
    signal input wholes[workers];
    signal input idle[workers];
    signal output weights[workers];

    signal distances[workers];
    signal counted[workers];
    var total = 0;
    for (var j = 0; j < workers; j++) {
        var roundedUp = misses[j] * (1 << distanceBits()) + wholes[j] - 1;
        distances[j] <== Divide(distanceBits() + 1, bits)(roundedUp, wholes[j]);
        counted[j] <== (1 - idle[j]) * distances[j];
        total += counted[j];
    }
    signal normaliser <== AtLeastOne()(total);
    signal logNormaliser <== Log2(distanceSumBits(workers))(normaliser);

    signal logDistances[workers];
    for (var j = 0; j < workers; j++) {
        logDistances[j] <== Log2(distanceBits() + 1)(counted[j] + idle[j]);
        weights[j] <== AtLeastOne()(logNormaliser - logDistances[j]);
    }
}

// CRH with the paper's normaliser.
template CrhWithPaperWeights(tasks, workers, classes, valueBits, iterations) {
    signal input cells[workers][tasks * cellsPerTask(classes)];
    signal input live[tasks];
    signal input priors[workers];
    signal input answered[workers];
    signal input tolerance;
    signal input toleranceBps;
    signal output truths[tasks];
    signal output agreements[workers];

    signal idle[workers];
    for (var j = 0; j < workers; j++) idle[j] <== IsZero()(answered[j]);

    var maxWeight = distanceSumBits(workers) * LOG_ONE();
    signal weights[iterations][workers];
    signal roundTruths[iterations][tasks];
    signal roundAgreements[iterations][workers];
    for (var i = 0; i < iterations; i++) {
        var wholes[workers];
        var misses[workers];
        for (var j = 0; j < workers; j++) {
            wholes[j] = (2 + (i > 0 ? 1 : 0) * answered[j]) * ONE();
            misses[j] = wholes[j] - 2 * priors[j];
            if (i > 0) misses[j] -= roundAgreements[i - 1][j];
        }
        weights[i] <== PaperWeights(workers, countBits(tasks, 2))(misses, wholes, idle);
        (roundTruths[i], roundAgreements[i]) <== Weigh(tasks, workers, classes, valueBits, maxWeight)(
            cells, live, weights[i], tolerance, toleranceBps
        );
    }
    truths <== roundTruths[iterations - 1];
    agreements <== roundAgreements[iterations - 1];
}
