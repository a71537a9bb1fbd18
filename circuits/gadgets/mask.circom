pragma circom 2.1.0;

include "circomlib/circuits/comparators.circom";
include "circomlib/circuits/poseidon.circom";

// Adds a pad to each used word. Key 0 means a public result: no pads, and a key hash of 0.
// The hash and the pads use Poseidon at different widths, which keeps them apart. Assumes `used` is boolean.
template Mask(n) {
    signal input key;
    signal input context;
    signal input words[n];
    signal input used[n];
    signal output resultKeyHash;
    signal output masked[n];

    signal isPublic <== IsZero()(key);
    signal hash <== Poseidon(1)([key]);
    resultKeyHash <== (1 - isPublic) * hash;

    signal pads[n];
    signal applies[n];
    for (var i = 0; i < n; i++) {
        pads[i] <== Poseidon(2)([key, context + i]);
        applies[i] <== (1 - isPublic) * used[i];
        masked[i] <== words[i] + applies[i] * pads[i];
    }
}
