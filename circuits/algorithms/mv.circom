pragma circom 2.1.0;

include "weigh.circom";

// This algorithm's number in a shape.
function MAJORITY_VOTE() {
    return 0;
}

// Equal weights. A second iteration would repeat the first.
template MajorityVote(tasks, workers, classes, valueBits, fair) {
    signal input cells[workers][tasks * cellsPerTask(classes)];
    signal input live[tasks];
    signal input tolerance;
    signal input toleranceBps;
    signal output truths[tasks];
    signal output agreements[workers];

    var weights[workers];
    for (var j = 0; j < workers; j++) weights[j] = 1;
    (truths, agreements) <== Weigh(tasks, workers, classes, valueBits, 1, fair)(
        cells, live, weights, tolerance, toleranceBps
    );
}
