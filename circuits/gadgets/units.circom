pragma circom 2.1.0;

include "bits.circom";

// Probability 1. Priors, beliefs and agreement are in ten-thousandths.
function ONE() {
    return 10000;
}

// One bit, on the scale of Log2.
function LOG_ONE() {
    return 1024;
}

// A prior stays this far from 0 and from ONE.
function MIN_PRIOR() {
    return 100;
}

// The width of a count of beliefs over all tasks, with the prior's two tasks and a factor of l - 1.
function countBits(tasks, classes) {
    return bitLength((tasks + 2) * ONE() * (classes > 1 ? classes - 1 : 1));
}

// Bounds the Log2 of a ratio of such counts. The prior keeps each at 2 * MIN_PRIOR or more.
function maxLogRatio(tasks, classes) {
    return (countBits(tasks, classes) - bitLength(2 * MIN_PRIOR()) + 1) * LOG_ONE();
}
