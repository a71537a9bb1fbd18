pragma circom 2.1.0;

include "circomlib/circuits/poseidon.circom";

// Hybrid compression (eprint 2025/1500). The verifier hashes its statement to alpha, we hash ours to
// beta, and both evaluate their own as a polynomial at alpha + beta. Equal values mean equal statements.
// Beta covers the first `hashed` entries. Assumes that those bind the rest, as a commitment binds its tag.
template Compress(length, hashed) {
    signal input alpha;
    signal input statement[length];
    signal output beta;
    signal output gamma;

    var blocks = (hashed + 14) \ 15;
    component hashes[blocks];
    var state = 0;
    for (var block = 0; block < blocks; block++) {
        hashes[block] = Poseidon(16);
        hashes[block].inputs[0] <== state;
        for (var i = 0; i < 15; i++) {
            if (15 * block + i < hashed) hashes[block].inputs[i + 1] <== statement[15 * block + i];
            else hashes[block].inputs[i + 1] <== 0;
        }
        state = hashes[block].out;
    }
    beta <== state;

    signal horner[length + 1];
    horner[length] <== 0;
    for (var i = length - 1; i >= 0; i--) horner[i] <== statement[i] + horner[i + 1] * (alpha + beta);
    gamma <== horner[0];
}
