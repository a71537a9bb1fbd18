pragma circom 2.1.0;

include "bits.circom";
include "select.circom";

// A sheet is one code per task, packed from the low end into words of 252 bits. Code 0 is a skip.
// Class k has code k + 1. With classes = 0 tasks are numeric, and v has code 2^B + 2^(B-1) + v.
function codeBits(classes, valueBits) {
    return classes == 0 ? valueBits + 1 : bitLength(classes);
}

function codesPerWord(classes, valueBits) {
    return 252 \ codeBits(classes, valueBits);
}

function sheetWords(tasks, classes, valueBits) {
    return ceilDiv(tasks, codesPerWord(classes, valueBits));
}

// Unpacked, a task takes one cell per class, or two if numeric: whether it was answered, and 2^(B-1) + v.
function cellsPerTask(classes) {
    return classes == 0 ? 2 : classes;
}

// Assumes that each code fits its width.
template PackCodes(tasks, classes, valueBits) {
    var perWord = codesPerWord(classes, valueBits);
    signal input codes[tasks];
    signal output words[sheetWords(tasks, classes, valueBits)];

    for (var first = 0; first < tasks; first += perWord) {
        var word = 0;
        for (var i = 0; i < perWord && first + i < tasks; i++) {
            word += codes[first + i] * (1 << (i * codeBits(classes, valueBits)));
        }
        words[first \ perWord] <== word;
    }
}

// Enforces that the code is a skip or an answer.
template Answer(classes, valueBits) {
    signal input code;
    signal output cells[cellsPerTask(classes)];
    signal output given;

    if (classes == 0) {
        given <== AtLeast(valueBits)(code, 1 << valueBits);
        cells[0] <== given;
        cells[1] <== code - given * (1 << valueBits);
        (1 - given) * cells[1] === 0;
    } else {
        cells <== OneHot(classes)(code);
        var total = 0;
        for (var k = 0; k < classes; k++) total += cells[k];
        given <== total;
    }
}

// Enforces that the words are a well-formed sheet, with no stray bit.
template Sheet(tasks, classes, valueBits) {
    var bits = codeBits(classes, valueBits);
    var perWord = codesPerWord(classes, valueBits);
    var wordCount = sheetWords(tasks, classes, valueBits);
    var width = cellsPerTask(classes);
    signal input words[wordCount];
    signal output cells[tasks * width];
    signal output given[tasks];

    // Answer bounds each code, so only one list of codes packs to these words.
    signal codes[tasks];
    component answers[tasks];
    for (var task = 0; task < tasks; task++) {
        codes[task] <-- (words[task \ perWord] >> ((task % perWord) * bits)) & ((1 << bits) - 1);
        answers[task] = Answer(classes, valueBits);
        answers[task].code <== codes[task];
        given[task] <== answers[task].given;
        for (var i = 0; i < width; i++) cells[task * width + i] <== answers[task].cells[i];
    }
    signal packed[wordCount] <== PackCodes(tasks, classes, valueBits)(codes);
    packed === words;
}
