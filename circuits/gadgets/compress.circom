pragma circom 2.1.0;

include "circomlib/circuits/poseidon.circom";

// Poseidon over a list of fixed length, chained from a seed in blocks of 15.
template HashList(length) {
    signal input seed;
    signal input list[length];
    signal output out;

    var blocks = (length + 14) \ 15;
    signal states[blocks + 1];
    states[0] <== seed;
    for (var block = 0; block < blocks; block++) {
        var inputs[16];
        inputs[0] = states[block];
        for (var i = 0; i < 15 && 15 * block + i < length; i++) inputs[i + 1] = list[15 * block + i];
        states[block + 1] <== Poseidon(16)(inputs);
    }
    out <== states[blocks];
}

// Hybrid compression (eprint 2025/1500). The verifier hashes its statement to alpha, we hash ours to
// beta, and both evaluate their own as a polynomial at alpha + beta. Equal values mean equal statements.
// Beta covers the first `hashed` entries. Assumes that those bind the rest, as a commitment binds its tag.
template Compress(length, hashed) {
    signal input alpha;
    signal input statement[length];
    signal output beta;
    signal output gamma;

    var covered[hashed];
    for (var i = 0; i < hashed; i++) covered[i] = statement[i];
    beta <== HashList(hashed)(0, covered);

    signal horner[length + 1];
    horner[length] <== 0;
    for (var i = length - 1; i >= 0; i--) horner[i] <== statement[i] + horner[i + 1] * (alpha + beta);
    gamma <== horner[0];
}
