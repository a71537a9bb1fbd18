pragma circom 2.1.0;

// out[k] = 1 if code = k + 1, else 0. Enforces 0 <= code <= n.
template OneHot(n) {
    signal input code;
    signal output out[n];

    // Only the entry that matches the code can be non-zero, and the sum then makes it 1.
    var total = 0;
    for (var k = 0; k < n; k++) {
        out[k] <-- code == k + 1;
        out[k] * (code - (k + 1)) === 0;
        total += (k + 1) * out[k];
    }
    total === code;
}

// out[i] = 1 if i < count, else 0. Enforces 1 <= count <= n.
template Prefix(n) {
    signal input count;
    signal output out[n];

    // Each entry repeats the one before it or is 0.
    out[0] <== 1;
    var total = out[0];
    for (var i = 1; i < n; i++) {
        out[i] <-- i < count;
        out[i] * (out[i] - out[i - 1]) === 0;
        total += out[i];
    }
    total === count;
}
