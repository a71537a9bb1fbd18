pragma circom 2.1.0;

include "../gadgets/log2.circom";
include "choice.circom";

// Weights are log(e * (l - 1) / (1 - e)), where e is the exact fraction hit / (hit + miss).
template ZenCrowd(tasks, workers, classes, iterations) {
    assert(classes >= 2);
    signal input cells[workers][tasks * classes];
    signal input live[tasks];
    signal input priors[workers];
    signal input answered[workers];
    signal output truths[tasks];
    signal output agreements[workers];

    signal logHits[iterations][workers];
    signal logMisses[iterations][workers];
    signal weights[iterations][workers];
    signal roundTruths[iterations][tasks];
    signal roundAgreements[iterations][workers];
    for (var i = 0; i < iterations; i++) {
        var seen = i == 0 ? 0 : tasks;
        for (var j = 0; j < workers; j++) {
            var hit = 2 * priors[j];
            var miss = 2 * (ONE() - priors[j]);
            if (i > 0) {
                hit += roundAgreements[i - 1][j];
                miss += answered[j] * ONE() - roundAgreements[i - 1][j];
            }
            logHits[i][j] <== Log2(countBits(seen, classes))(hit * (classes - 1));
            logMisses[i][j] <== Log2(countBits(seen, 2))(miss);
            weights[i][j] <== logHits[i][j] - logMisses[i][j];
        }
        (roundTruths[i], roundAgreements[i]) <== WeightedVote(tasks, workers, classes, maxLogRatio(tasks, classes), 1)(
            cells, live, weights[i]
        );
    }
    truths <== roundTruths[iterations - 1];
    agreements <== roundAgreements[iterations - 1];
}
