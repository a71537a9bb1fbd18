pragma circom 2.1.0;

include "../gadgets/log2.circom";
include "choice.circom";

// This algorithm's number in a shape.
function ZENCROWD() {
    return 3;
}

// Weights are log(e * (l - 1) / (1 - e)), where e is the exact fraction hit / (hit + miss).
template ZenCrowd(tasks, workers, classes, horizon, fair) {
    assert(classes >= 2);
    signal input cells[workers][tasks * classes];
    signal input live[tasks];
    signal input priors[workers];
    signal input seen[workers];
    signal input previous[workers];
    signal output truths[tasks];
    signal output agreements[workers];

    signal logHits[workers];
    signal logMisses[workers];
    signal weights[workers];
    for (var j = 0; j < workers; j++) {
        var hit = previous[j] + 2 * priors[j];
        logHits[j] <== Log2(countBits(horizon, classes))(hit * (classes - 1));
        logMisses[j] <== Log2(countBits(horizon, 2))((seen[j] + 2) * ONE() - hit);
        weights[j] <== logHits[j] - logMisses[j];
    }
    (truths, agreements) <== WeightedVote(tasks, workers, classes, maxLogRatio(horizon, classes), 1, fair)(
        cells, live, weights
    );
}
