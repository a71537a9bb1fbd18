pragma circom 2.1.0;

include "arithmetic.circom";
include "log2.circom";
include "units.circom";

// What kappa works out for one worker. `horizon` bounds the tasks that it answered. `above` and `room` are
// K and D of docs/inference.md, in units of ONE, and `start` is (classes - 1) times the start, in the same units.

// Trust is a fraction with this many binary places.
function trustBits() {
    return 16;
}

// Bounds a weight, and the Log2 of either side of its ratio.
function weightBits(horizon, classes) {
    return bitLength((1 << trustBits()) * classes * (horizon + 2));
}

// How far the worker's agreement is above what its answers would get if shuffled, and how far it could be.
// Assumes true sums over its tasks: its answers of each class, the belief in its answers, and the belief in each class.
// Then 0 <= room <= horizon * ONE, and |above| <= horizon * ONE.
template Chance(horizon, classes) {
    var bits = bitLength(horizon * ONE());
    signal input counts[classes];
    signal input hits;
    signal input beliefs[classes];
    signal output above;
    signal output room;

    signal products[classes];
    signal squares[classes];
    var answered = 0;
    var productSum = 0;
    var squareSum = 0;
    for (var k = 0; k < classes; k++) {
        products[k] <== counts[k] * beliefs[k];
        squares[k] <== beliefs[k] * beliefs[k];
        answered += counts[k];
        productSum += products[k];
        squareSum += squares[k];
    }
    // With no answer, both sums are 0.
    signal divisor <== AtLeastOne()(answered);
    signal shuffled <== Divide(bits, bitLength(horizon))(productSum, divisor);
    signal sameness <== Divide(bits, bits)(squareSum, divisor * ONE());
    above <== hits - shuffled;
    room <== answered * ONE() - sameness;
}

// trust = (K + 2 * start) / (D + 2), rounded down, and held from 0 to just below 1. Assumes the outputs of Chance.
template Trust(horizon, classes) {
    var bits = countBits(horizon, classes);
    signal input above;
    signal input room;
    signal input start;

    var whole = (classes - 1) * (room + 2 * ONE());
    signal part <== NonNegative(bits)((classes - 1) * above + 2 * start);
    signal held <== Min(bits)(part, whole - 1);
    signal output trust <== Divide(trustBits(), bits)(held * (1 << trustBits()), whole);
}

// The penalty for doing worse on gold than the trust promises, which never falls, and the trust that is left.
// Assumes the outputs of Trust, and of Chance over the gold tasks. There |above| <= room + 1, so a penalty is below 4.
template Penalise(horizon) {
    var bits = countBits(horizon, 2);
    var penaltyBits = trustBits() + 2;
    signal input trust;
    signal input above;
    signal input room;
    signal input before;
    signal output penalty;
    signal output left;

    signal promised <== trust * room;
    signal shortfall <== NonNegative(bits + trustBits() + 1)(promised - above * (1 << trustBits()));
    signal now <== Divide(penaltyBits, bits)(2 * shortfall, room + ONE());
    signal lesser <== Min(penaltyBits)(now, before);
    penalty <== now + before - lesser;
    left <== NonNegative(penaltyBits)(trust - penalty);
}

// The weight of each answer: log(1 + trust / ((1 - trust) * habit)), where habit = (l * count + 2) / (l * (n + 2)).
// With no trust it is exactly 0. Assumes 0 <= trust < 2^trustBits, and counts that add up to at most `horizon`.
template HabitWeights(horizon, classes) {
    signal input trust;
    signal input counts[classes];
    signal output weights[classes];

    var answered = 0;
    for (var k = 0; k < classes; k++) answered += counts[k];
    signal informed <== trust * classes * (answered + 2);
    signal habitual[classes];
    signal logWholes[classes];
    signal logParts[classes];
    for (var k = 0; k < classes; k++) {
        habitual[k] <== ((1 << trustBits()) - trust) * (classes * counts[k] + 2);
        logWholes[k] <== Log2(weightBits(horizon, classes))(habitual[k] + informed);
        logParts[k] <== Log2(weightBits(horizon, classes))(habitual[k]);
        weights[k] <== logWholes[k] - logParts[k];
    }
}

// agreement = n * (1 / l + (1 - 1 / l) * skill) in units of ONE, rounded down, where
// skill = (K - 1.5 * sqrt(D / l)) / (D + 1), held from 0 to 1. Assumes the outputs of Chance.
template Skill(horizon, classes) {
    var bits = bitLength(4 * classes * (horizon + 2) * ONE());
    signal input answered;
    signal input above;
    signal input room;

    // Both sides of the fraction are scaled by 2 * l, which leaves a whole number under the root.
    var whole = 2 * classes * (room + ONE());
    signal luck <== SquareRoot(ceilDiv(bitLength(9 * classes * horizon * ONE() * ONE()), 2))(9 * classes * ONE() * room);
    signal part <== NonNegative(bits)(2 * classes * above - luck);
    signal held <== Min(bits)(part, whole);
    signal scaled <== answered * ONE() * (whole + (classes - 1) * held);
    signal output agreement <== Divide(bitLength(horizon * ONE()), bits + bitLength(classes))(scaled, classes * whole);
}
