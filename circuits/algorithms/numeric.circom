pragma circom 2.1.0;

include "../gadgets/arithmetic.circom";
include "../gadgets/median.circom";
include "../gadgets/units.circom";

// Values here are offset by 2^(valueBits - 1), so that none is negative.

// tau = max(1, tolerance + floor(|median| * toleranceBps / ONE)), which is below 2^valueBits.
// Assumes tolerance < 2^(valueBits - 1) and toleranceBps <= ONE.
template Tolerance(valueBits) {
    signal input median;
    signal input tolerance;
    signal input toleranceBps;

    signal magnitude <== Distance(valueBits - 1)(median, 1 << (valueBits - 1));
    signal relative <== Divide(valueBits, bitLength(ONE()))(magnitude * toleranceBps, ONE());
    signal output tau <== AtLeastOne()(tolerance + relative);
}

// floor(ONE * max(0, 1 - |value - truth| / tau)). Assumes inputs below 2^valueBits, and tau > 0.
template Closeness(valueBits) {
    signal input value;
    signal input truth;
    signal input tau;

    signal distance <== Distance(valueBits)(value, truth);
    signal miss <== Min(valueBits)(distance, tau);
    signal output out <== Divide(bitLength(ONE()), valueBits)((tau - miss) * ONE(), tau);
}

// The weighted mean of the values, each clipped to within tau of their median, rounded down.
// Assumes what Median and Tolerance do.
template ClippedMean(workers, valueBits, totalBits) {
    signal input values[workers];
    signal input weights[workers];
    signal input tolerance;
    signal input toleranceBps;
    signal output mean;
    signal output tau;

    signal median;
    signal reaches[workers];
    (median, reaches) <== Median(workers, valueBits, totalBits)(values, weights);
    tau <== Tolerance(valueBits)(median, tolerance, toleranceBps);

    // Measured from median - tau, a clipped value lies from 0 to 2 * tau.
    signal clipped[workers];
    signal heights[workers];
    signal masses[workers];
    var mass = 0;
    var total = 0;
    for (var j = 0; j < workers; j++) {
        var sign = 2 * reaches[j] - 1;
        clipped[j] <== Min(valueBits)(sign * (values[j] - median), tau);
        heights[j] <== tau + sign * clipped[j];
        masses[j] <== weights[j] * heights[j];
        mass += masses[j];
        total += weights[j];
    }
    signal height <== Divide(valueBits + 1, totalBits)(mass, total);
    mean <== median - tau + height;
}

// One iteration over numeric tasks. Assumes 1 <= weight <= maxWeight.
template WeightedMean(tasks, workers, valueBits, maxWeight) {
    signal input cells[workers][2 * tasks];
    signal input live[tasks];
    signal input weights[workers];
    signal input tolerance;
    signal input toleranceBps;
    signal output truths[tasks];
    signal output agreements[workers];

    component means[tasks];
    signal counted[tasks][workers];
    signal closeness[tasks][workers];
    signal earned[tasks][workers];
    var totals[workers];
    for (var task = 0; task < tasks; task++) {
        means[task] = ClippedMean(workers, valueBits, bitLength(workers * maxWeight));
        means[task].tolerance <== tolerance;
        means[task].toleranceBps <== toleranceBps;
        for (var j = 0; j < workers; j++) {
            counted[task][j] <== live[task] * cells[j][2 * task];
            // A median needs some weight, so seat 0 lends it to a task that counts for nothing.
            means[task].weights[j] <== counted[task][j] * weights[j] + (j == 0 ? 1 : 0) * (1 - live[task]);
            means[task].values[j] <== cells[j][2 * task + 1];
        }
        truths[task] <== (1 << valueBits) + means[task].mean;
        for (var j = 0; j < workers; j++) {
            closeness[task][j] <== Closeness(valueBits)(cells[j][2 * task + 1], means[task].mean, means[task].tau);
            earned[task][j] <== counted[task][j] * closeness[task][j];
            totals[j] += earned[task][j];
        }
    }
    for (var j = 0; j < workers; j++) agreements[j] <== totals[j];
}
