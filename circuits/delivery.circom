pragma circom 2.1.0;

include "gadgets/compress.circom";
include "gadgets/envelope.circom";
include "gadgets/openings.circom";

// The statement: "this commitment opens to a well-formed sheet, and this ciphertext is that opening,
// encrypted to this key". As a list, it is
//
//   taskCount, tag, commitment, the recipient's key (x, y), the ephemeral key (x, y), the sealed salt,
//   the sealed words.
template Delivery(tasks, classes, valueBits) {
    var wordCount = sheetWords(tasks, classes, valueBits);

    signal input alpha;
    signal output beta;
    signal output gamma;

    // Part of the statement.
    signal input taskCount;
    signal input tag;
    signal input recipientKey[2];

    // Secret.
    signal input salt;
    signal input words[wordCount];
    signal input ephemeralSecret;

    // 1. Open the commitment with the template that the inference uses, so both accept the same sheets.
    signal commitments[1];
    (commitments, _, _, _, _) <== Openings(tasks, 1, classes, valueBits)(taskCount, 0, [tag], [salt], [words]);

    // 2. Encrypt the opening.
    signal key[2];
    signal sealedSalt;
    signal sealedWords[wordCount];
    (key, sealedSalt, sealedWords) <== Envelope(wordCount)(recipientKey, ephemeralSecret, tag, 0, salt, words);

    // 3. Compress the statement.
    var header[8] = [taskCount, tag, commitments[0], recipientKey[0], recipientKey[1], key[0], key[1], sealedSalt];
    signal statement[8 + wordCount];
    for (var i = 0; i < 8; i++) statement[i] <== header[i];
    for (var i = 0; i < wordCount; i++) statement[8 + i] <== sealedWords[i];
    (beta, gamma) <== Compress(8 + wordCount, 8 + wordCount)(alpha, statement);
}
