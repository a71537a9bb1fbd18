// The price feed reads the parameters in Solidity, and the workers in TypeScript. They must find the same decimals.
import { expect } from "chai";
import { hexlify, toUtf8Bytes, toUtf8String } from "ethers";
import * as fc from "fast-check";
import { network } from "hardhat";
import { questionOf } from "../../oracle-node/protocol/parameters.js";

const hexOf = (text) => hexlify(toUtf8Bytes(text));

describe("the decimals in a feed's parameters", () => {
  let reader;
  before(async () => {
    reader = await (await network.create()).ethers.deployContract("ParameterReader");
  });
  const mismatches = (text, decimals) =>
    expect(reader.withDecimals(hexOf(text), decimals), text).to.be.revertedWithCustomError(
      reader,
      "DecimalsMismatch",
    );

  /** Takes the workers' own reading as the truth. */
  async function expectAgreement(text) {
    const question = questionOf(hexOf(text), 2);
    expect(question, text).not.to.equal(undefined);
    if (question.decimals === undefined) {
      expect(questionOf(await reader.withDecimals(hexOf(text), 8), 2), text).to.deep.equal({
        ...question,
        decimals: 8,
      });
      return;
    }
    expect(toUtf8String(await reader.withDecimals(hexOf(text), Math.abs(question.decimals)))).to.equal(text);
    await mismatches(text, question.decimals === 18 ? 8 : 18);
  }

  const CASES = {
    "white space and the order of keys": [
      '{"decimals":8}',
      ' \r\n{\t"tasks" : [ "a" ] ,\n"decimals"\t:\r\n8\n}\n',
      '{"decimals":1,"tasks":[]}',
    ],
    "the word in a string, a task or another object": [
      '{"tasks":["\\"decimals\\":18"],"decimals":8}',
      '{"decimals":8,"tasks":[{"name":"a}]\\\\","decimals":"18"}]}',
      '{"decimals":8,"other":{"decimals":18},"note":"decimals"}',
      '{"decimals":8,"decimals2":18,"Decimals":18,"decimal":18,"\\"decimals":18}',
      '{"other":[{"decimals":18}]}',
    ],
    "duplicate and escaped keys": [
      '{"decimals":18,"decimals":8}',
      '{"decimals":8,"\\u0064eci\\u006Da\\u006cs":18}',
      '{"decimals":null,"decimals":8}',
    ],
    "each way to write a whole number": [
      "0",
      "-0",
      "28",
      "8.0",
      "8e0",
      "0.8e1",
      "80E-1",
      "1.80e+1",
      "1e1",
    ].map((number) => `{"decimals":${number}}`),
    "parameters that state none": ["", "{}", " { } ", '{"tasks":["é:"]}\n'],
  };
  for (const [name, texts] of Object.entries(CASES))
    it(`are read as the workers read them: ${name}`, async () => {
      for (const text of texts) await expectAgreement(text);
    });

  it("are read as the workers read them in random objects", async () => {
    const space = fc.string({ unit: fc.constantFrom(..." \t\r\n"), maxLength: 2 });
    const word = fc.string({ unit: fc.constantFrom("decimals", "8", "é", ...'"\\{}[]:, u'), maxLength: 5 });
    const { value } = fc.letrec((tie) => ({
      value: fc.oneof(
        { maxDepth: 2 },
        word,
        fc.constantFrom(null, true, 18, -1.5),
        fc.array(tie("value"), { maxLength: 2 }),
        fc.dictionary(word, tie("value"), { maxKeys: 2 }),
      ),
    }));
    const pair = fc.oneof(
      fc.tuple(fc.constant("decimals"), fc.nat(28)),
      fc.tuple(
        word.filter((key) => key !== "decimals"),
        value,
      ),
    );
    const member = fc
      .tuple(pair, space)
      .map(([parts, gap]) => parts.map((part) => gap + JSON.stringify(part, null, gap) + gap).join(":"));
    const object = fc.array(member, { maxLength: 4 }).map((members) => `{${members.join(",")}}`);
    await fc.assert(fc.asyncProperty(object, expectAgreement), { numRuns: 200, seed: 1 });
  });

  it("must be the number itself", async () => {
    const values = [
      "8.5",
      "-8",
      "80",
      "0.8",
      "8e1",
      "8e99",
      "8e-99",
      "8ex",
      "8".padEnd(80, "0"),
      '"8"',
      "[8]",
      "null",
      "true",
    ];
    for (const value of values)
      for (const decimals of [0, 8]) await mismatches(`{"decimals":${value}}`, decimals);
  });

  it("are not looked for in parameters of another format", async () => {
    const texts = [
      "ETH/USD",
      "{ETH}",
      '{"ETH"}',
      '[{"decimals":18}]',
      '{"decimals":18',
      '{"decimals":18}x',
      '{"a":"\\',
      '{"a":[[',
      "{",
    ];
    for (const bytes of [...texts.map(hexOf), `0x7b${"ff".repeat(30)}7d`]) {
      expect(questionOf(bytes, 1)).to.equal(undefined);
      expect(await reader.withDecimals(bytes, 8)).to.equal(bytes);
    }
  });
});
