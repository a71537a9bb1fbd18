pragma circom 2.1.0;

include "circomlib/circuits/comparators.circom";
include "bits.circom";

function lowerMedian(n, values, weights) {
    var total = 0;
    for (var j = 0; j < n; j++) total += weights[j];
    var median = -1;
    for (var i = 0; i < n; i++) {
        var upTo = 0;
        for (var j = 0; j < n; j++) upTo += values[j] <= values[i] ? weights[j] : 0;
        if (2 * upTo >= total && (median == -1 || values[i] < median)) median = values[i];
    }
    return median;
}

// The lower weighted median, and which values reach it. Assumes values below 2^valueBits and weights
// that are not negative and sum to less than 2^totalBits. Nothing satisfies it when they sum to 0.
template Median(n, valueBits, totalBits) {
    signal input values[n];
    signal input weights[n];
    signal output median;
    signal output reaches[n];

    // Less than half of the weight lies below the median, and at least half up to it.
    median <-- lowerMedian(n, values, weights);
    signal equals[n];
    signal weightBelow[n];
    signal weightAt[n];
    var total = 0;
    var below = 0;
    var at = 0;
    for (var j = 0; j < n; j++) {
        reaches[j] <== AtLeast(valueBits)(values[j], median);
        equals[j] <== IsZero()(values[j] - median);
        weightBelow[j] <== (1 - reaches[j]) * weights[j];
        weightAt[j] <== equals[j] * weights[j];
        total += weights[j];
        below += weightBelow[j];
        at += weightAt[j];
    }
    Range(totalBits)(total - 2 * below - 1);
    Range(totalBits)(2 * (below + at) - total);
}
