pragma circom 2.1.0;

include "arithmetic.circom";
include "lookup.circom";
include "units.circom";

// Odds of 1, which the top class has.
function EVEN_ODDS() {
    return 1 << 14;
}

// A margin's bits 5 to 13 pick a step of 1/32 bit. Any higher bit makes the odds 0.
function minMarginBits() {
    return 15;
}

// 2^(-margin) at the middle of each step. The first is exactly 1, so that ties stay even.
function oddsTable() {
    var halfStep = 1087667703028; // 2^(-1/64) * 2^40
    var table[512];
    var value = halfStep;
    for (var step = 0; step < 512; step++) {
        table[step] = step == 0 ? EVEN_ODDS() : ((value >> 25) + 1) >> 1;
        value = (value * halfStep * halfStep) >> 80;
    }
    return table;
}

// With one rival, its belief depends on the step alone, so the division moves into the table.
function loneRivalTable() {
    var table[512] = oddsTable();
    for (var step = 0; step < 512; step++) {
        var total = EVEN_ODDS() + table[step];
        table[step] = (2 * table[step] * ONE() + total) \ (2 * total);
    }
    return table;
}

// The table's entry for a margin, or 0 beyond its end. Assumes that the margin's bits are boolean.
template Decay(bits, coefficients) {
    assert(bits >= minMarginBits());
    signal input margin[bits];
    signal output out;

    signal step[9];
    for (var i = 0; i < 9; i++) step[i] <== margin[5 + i];
    var beyond = 0;
    for (var i = 14; i < bits; i++) beyond += margin[i];
    _ <== margin;
    signal isNear <== IsZero()(beyond);
    signal entry <== Lookup(9, coefficients)(step);
    out <== isNear * entry;
}

// Beliefs in proportion to 2^evidence, each rounded to the nearest unit. Assumes the outputs of Winner.
template Softmax(classes, bits) {
    signal input top[classes];
    signal input margins[classes - 1][bits];
    signal output beliefs[classes];

    // The rivals' beliefs in order, then the top class's.
    signal ranked[classes];
    if (classes == 2) {
        ranked[0] <== Decay(bits, multilinear(loneRivalTable()))(margins[0]);
        ranked[1] <== ONE() - ranked[0];
    } else {
        ranked <== RankedBeliefs(classes, bits)(margins);
    }

    // Class k is rival k while it is below the top class, and rival k - 1 once above it.
    var best = ranked[classes - 1];
    signal ifBelow[classes];
    var above = 0;
    for (var k = 0; k < classes; k++) {
        ifBelow[k] <== (1 - above - top[k]) * (ranked[k] - best);
        beliefs[k] <== best + ifBelow[k] + above * (ranked[k == 0 ? 0 : k - 1] - best);
        above += top[k];
    }
}

template RankedBeliefs(classes, bits) {
    signal input margins[classes - 1][bits];
    signal output out[classes];

    signal odds[classes];
    odds[classes - 1] <== EVEN_ODDS();
    var total = EVEN_ODDS();
    for (var r = 0; r < classes - 1; r++) {
        odds[r] <== Decay(bits, multilinear(oddsTable()))(margins[r]);
        total += odds[r];
    }
    var totalBits = bitLength(2 * classes * EVEN_ODDS() - 1);
    for (var r = 0; r < classes; r++) {
        out[r] <== Divide(bitLength(ONE()), totalBits)(2 * odds[r] * ONE() + total, 2 * total);
    }
}
