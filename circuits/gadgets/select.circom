pragma circom 2.1.0;

// matches[k] = 1 if code = k + 1, else 0. Enforces 0 <= code <= n.
template OneHot(n) {
    signal input code;
    signal output matches[n];

    // Only the entry that matches the code can be non-zero, and the sum then makes it 1.
    var total = 0;
    for (var k = 0; k < n; k++) {
        matches[k] <-- code == k + 1;
        matches[k] * (code - (k + 1)) === 0;
        total += (k + 1) * matches[k];
    }
    total === code;
}

// isBelow[i] = 1 if i < count, else 0. Enforces 1 <= count <= n.
template Prefix(n) {
    signal input count;
    signal output isBelow[n];

    // Each entry repeats the one before it or is 0.
    isBelow[0] <== 1;
    var total = isBelow[0];
    for (var i = 1; i < n; i++) {
        isBelow[i] <-- i < count;
        isBelow[i] * (isBelow[i] - isBelow[i - 1]) === 0;
        total += isBelow[i];
    }
    total === count;
}
