pragma circom 2.1.0;

include "../gadgets/log2.circom";
include "weigh.circom";

// This algorithm's number in a shape.
function CRH_PAPER_WEIGHTS() {
    return 2;
}

// A distance is 1 - e, rounded up to this many binary places.
function distanceBits() {
    return 20;
}

// Weights are log(N / (1 - e)), where N sums 1 - e over the workers who answered.
template CrhWithPaperWeights(tasks, workers, classes, valueBits, horizon, fair) {
    var sumBits = bitLength(workers << distanceBits());
    signal input cells[workers][tasks * cellsPerTask(classes)];
    signal input live[tasks];
    signal input priors[workers];
    signal input seen[workers];
    signal input previous[workers];
    signal input answered[workers];
    signal input tolerance;
    signal input toleranceBps;
    signal output truths[tasks];
    signal output agreements[workers];

    signal distances[workers];
    signal idle[workers];
    signal counted[workers];
    var total = 0;
    for (var j = 0; j < workers; j++) {
        var whole = (seen[j] + 2) * ONE();
        var roundedUp = (whole - previous[j] - 2 * priors[j]) * (1 << distanceBits()) + whole - 1;
        distances[j] <== Divide(distanceBits() + 1, countBits(horizon, 2))(roundedUp, whole);
        idle[j] <== IsZero()(answered[j]);
        counted[j] <== (1 - idle[j]) * distances[j];
        total += counted[j];
    }
    signal normaliser <== AtLeastOne()(total);
    signal logNormaliser <== Log2(sumBits)(normaliser);

    signal logDistances[workers];
    signal weights[workers];
    for (var j = 0; j < workers; j++) {
        logDistances[j] <== Log2(distanceBits() + 1)(counted[j] + idle[j]);
        weights[j] <== AtLeastOne()(logNormaliser - logDistances[j]);
    }
    (truths, agreements) <== Weigh(tasks, workers, classes, valueBits, sumBits * LOG_ONE(), fair)(
        cells, live, weights, tolerance, toleranceBps
    );
}
