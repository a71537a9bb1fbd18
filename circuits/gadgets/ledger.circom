pragma circom 2.1.0;

include "arithmetic.circom";
include "units.circom";

function ledgerWords(workers) {
    return ceilDiv(workers, 4);
}

// Four seats to a word, each in 62 bits: the prior (14), the tasks answered (16) and the agreement (32).
// The tallies start with the tasks answered and end with the agreements. Enforces the priors' range.
// Assumes answered <= tasks and agreement <= tasks * ONE.
template Ledger(tasks, workers, length) {
    assert(tasks < 1 << 16 && tasks * ONE() < 1 << 32);
    signal input priors[workers];
    signal input tallies[length];
    signal output words[ledgerWords(workers)];

    for (var j = 0; j < workers; j++) Between(MIN_PRIOR(), ONE() - MIN_PRIOR())(priors[j]);
    _ <== tallies;
    for (var first = 0; first < workers; first += 4) {
        var word = 0;
        for (var j = first; j < first + 4 && j < workers; j++) {
            var lane = priors[j] + tallies[j] * (1 << 14) + tallies[length - workers + j] * (1 << 30);
            word += lane * (1 << (62 * (j - first)));
        }
        words[first \ 4] <== word;
    }
}
