pragma circom 2.1.0;

include "gadgets/compress.circom";
include "gadgets/envelope.circom";
include "gadgets/openings.circom";

// The statement: "this commitment opens to a well-formed sheet, and this ciphertext is that opening,
// encrypted to this key". As a list, it is
//
//   taskCount, tag, commitment, the recipient's key (x, y), the ephemeral key (x, y), the encrypted salt,
//   the encrypted words.
//
// The verifier builds the same list, as contracts/libraries/Statements.sol does. The last three are the envelope.
// The parameters are those of the Inference circuit that the sheet is for.
template Delivery(tasks, classes, valueBits) {
    var wordCount = sheetWords(tasks, classes, valueBits);

    // Public. They compress the statement: see gadgets/compress.circom.
    signal input alpha; // the verifier's keccak256 hash of the statement
    signal output beta; // this circuit's Poseidon hash of it
    signal output gamma; // the statement as a polynomial, evaluated at alpha + beta

    // Part of the statement.
    signal input taskCount; // how many tasks are asked, from 1 to `tasks`; the rest must be skips
    signal input tag; // ties the commitment to its worker and request
    signal input recipientKey[2]; // the aggregator's public key, a point of prime order on Baby Jubjub

    // Secret.
    signal input salt; // the commitment's salt
    signal input words[wordCount]; // the sheet, packed as in gadgets/sheet.circom
    signal input ephemeralSecret; // the sender's one-time private key, below 2^251

    // 1. Open the commitment with the template that the inference uses, so both accept the same sheets.
    signal commitments[1];
    (commitments, _, _, _, _) <== Openings(tasks, 1, classes, valueBits)(taskCount, 0, [tag], [salt], [words]);

    // 2. Encrypt the opening.
    signal key[2];
    signal encryptedSalt;
    signal encryptedWords[wordCount];
    (key, encryptedSalt, encryptedWords) <== Envelope(wordCount)(recipientKey, ephemeralSecret, tag, 0, salt, words);

    // 3. Compress the statement.
    var headerLength = 8;
    var header[headerLength] = [
        taskCount, tag, commitments[0], recipientKey[0], recipientKey[1], key[0], key[1], encryptedSalt
    ];
    var statementLength = headerLength + wordCount;
    signal statement[statementLength];
    for (var i = 0; i < headerLength; i++) statement[i] <== header[i];
    for (var i = 0; i < wordCount; i++) statement[headerLength + i] <== encryptedWords[i];
    (beta, gamma) <== Compress(statementLength, statementLength)(alpha, statement);
}
