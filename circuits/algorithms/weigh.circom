pragma circom 2.1.0;

include "../gadgets/sheet.circom";
include "choice.circom";
include "numeric.circom";

// One iteration for either kind of task. Assumes 1 <= weight <= maxWeight.
template Weigh(tasks, workers, classes, valueBits, maxWeight, fair) {
    signal input cells[workers][tasks * cellsPerTask(classes)];
    signal input live[tasks];
    signal input weights[workers];
    signal input tolerance;
    signal input toleranceBps;
    signal output truths[tasks];
    signal output agreements[workers];

    if (classes == 0) {
        (truths, agreements) <== WeightedMean(tasks, workers, valueBits, maxWeight)(
            cells, live, weights, tolerance, toleranceBps
        );
    } else {
        (truths, agreements) <== WeightedVote(tasks, workers, classes, maxWeight, 0, fair)(cells, live, weights);
        _ <== tolerance;
        _ <== toleranceBps;
    }
}
