import { text } from "node:stream/consumers";
import { expect } from "chai";
import * as fc from "fast-check";
import { expectFailure } from "../support/expect.js";
import { fromProduct } from "../support/product.js";
import { serve } from "../support/servers.js";
import { tempFile } from "../support/temp.js";
import { asking, httpSource } from "./answering.js";

const { InputError } = await fromProduct("index.js");
const { readConfig } = await fromProduct("services/config.js");

describe("an HTTP source", () => {
  let server;
  let reply;
  let seen;
  before(async () => {
    server = await serve(async (request, response) => {
      const body = await text(request);
      seen.push({ method: request.method, type: request.headers["content-type"], body });
      response.end(reply ?? String(body.length));
    });
  });
  beforeEach(() => {
    [reply, seen] = [undefined, []];
  });
  after(() => server.close());

  function select(json, path, names = ["x"], options = {}) {
    reply = json;
    return asking(httpSource({ url: server.url, path }), names, options).answers;
  }

  describe("with a filter", () => {
    it("matches a number in any spelling, and keeps every digit of what it selects", async () => {
      for (const one of ["1.0", "1.000", "1e0", "10E-1", "0.1e+1"]) {
        const json = `[{"v": 2.50, "p": 0}, {"v": ${one}, "p": 1234567890.123456789012345678}]`;
        for (const filter of [
          "@.v == 1",
          "@.v==1.0",
          "@.v < 2",
          "@.v != 2.5",
          "1.5 >= @.v",
          `@.v == '${one}'`,
        ]) {
          expect(
            await select(json, `$[?${filter}].p`, ["x"], { decimals: 18 }),
            `${filter} on ${one}`,
          ).to.deep.equal([1234567890123456789012345678n]);
        }
      }
    });

    it("selects a label as it is written, under any key", async () => {
      const json = `{"it's \\"a\\"\\\\\\n\\u0001": [{"v": 1.0}, {"v": 2.0}]}`;
      expect(await select(json, "$..[?@.v == 2].v", ["x"], { labels: ["2", "2.0"] })).to.deep.equal([1n]);
    });

    it("matches a task's value with an id that is a number or text", async () => {
      const json = '[{"id": 7, "p": 1}, {"id": "8", "p": 2}, {"id": "007", "p": 3}, {"id": -1.50, "p": 4}]';
      for (const path of ["$[?@.id == {name}].p", "$[?({name}==@['id'])].p", "$[?!(@.id != {name})].p"])
        expect(await select(json, path, ["7", "8", "007", "-1.5", "9"]), path).to.deep.equal([
          1n,
          2n,
          3n,
          4n,
          null,
        ]);
    });

    it("tells apart ids that share a float", async () => {
      const ids = ["1565616210741547008", "1565616210741547010", "-1565616210741547008", "9007199254740993"];
      const json = `[${ids.map((id, p) => `{"id": ${id}, "p": ${p}}`)}]`;
      const absent = ["1565616210741547009", "1565616210741547000", "9007199254740992"];
      expect(await select(json, "$[?@.id == {name}].p", [...ids, ...absent])).to.deep.equal([
        0n,
        1n,
        2n,
        3n,
        null,
        null,
        null,
      ]);
      for (const [filter, expected] of [
        ["@.id == 1565616210741547010", 1565616210741547010n],
        ["@.id == 1.565616210741547008e18", 1565616210741547008n],
        ["@.id == 1565616210741547009", null],
        ["@.id > 1565616210741547009", 1565616210741547010n],
        ["@.id < 0", -1565616210741547008n],
      ])
        expect(await select(json, `$[?${filter}].id`), filter).to.deep.equal([expected]);
    });

    it("compares a cell of a row, and asks for all of three conditions", async () => {
      expect(
        await select('[[1, 10], [2, 20], ["tETH", 30]]', "$[?@[0] == {name}][1]", ["2", "tETH"]),
      ).to.deep.equal([20n, 30n]);
      const json = '[{"base": "ETH", "quote": "EUR", "live": true, "p": 1}]';
      const path = "$[?@.base == 'ETH' && @.quote == {name} && @.live == true].p";
      expect(await select(json, path, ["EUR", "USD"])).to.deep.equal([1n, null]);
    });

    it("keeps a task's value as text, whatever it spells", async () => {
      const names = ['1" || @.id == "2', "2 || @.p", "a && b, (c)", "@[0] == 1e30", "' || '"];
      const json = JSON.stringify([{ id: 2, p: 9 }, ...names.map((id, p) => ({ id, p }))]);
      expect(await select(json, "$[?@.p >= 0.0 && @.id == {name} && @.p < 10].p", names)).to.deep.equal([
        0n,
        1n,
        2n,
        3n,
        4n,
      ]);
    });

    it("agrees with exact arithmetic on random conditions", async () => {
      const value = fc.constantFrom(
        0n,
        1n,
        -2n,
        2n ** 53n - 1n,
        2n ** 53n,
        2n ** 53n + 1n,
        10n ** 30n,
        10n ** 30n + 1n,
        -(10n ** 30n),
      );
      const OPERATORS = { "==": [0], "!=": [-1, 1], "<": [-1], "<=": [-1, 0], ">": [1], ">=": [0, 1] };
      const comparison = fc
        .tuple(
          fc.nat(1),
          fc.constantFrom(...Object.keys(OPERATORS)),
          value,
          fc.constantFrom("#", "#.0", '"#"'),
          fc.boolean(),
        )
        .map(([cell, operator, number, spelling, isSwapped]) => {
          const sides = [`@.row[${cell}]`, spelling.replace("#", number)];
          return {
            text: (isSwapped ? sides.reverse() : sides).join(` ${operator} `),
            holds: (row) =>
              OPERATORS[operator].includes(
                Math.sign(Number(isSwapped ? number - row[cell] : row[cell] - number)),
              ),
          };
        });
      const joined = (part, word, method) =>
        fc.array(part, { minLength: 1, maxLength: 4 }).map((parts) => ({
          text: parts.map(({ text }) => text).join(word),
          holds: (row) => parts[method](({ holds }) => holds(row)),
        }));
      const anyOf = (part) => joined(joined(part, " && ", "every"), " || ", "some");
      const negated = anyOf(comparison).map(({ text, holds }) => ({
        text: `!(${text})`,
        holds: (row) => !holds(row),
      }));
      await fc.assert(
        fc.asyncProperty(
          anyOf(fc.oneof(comparison, comparison, negated)),
          fc.tuple(value, value),
          async ({ text, holds }, row) => {
            expect(await select(`[{"row": [${row}], "p": 1}]`, `$[?${text}].p`), text).to.deep.equal([
              holds(row) ? 1n : null,
            ]);
          },
        ),
        { numRuns: 200 },
      );
    });
  });

  describe("with a body", () => {
    async function configured(settings) {
      const yaml = `{version: 1, deployment: d, rpc: ["${server.url}"], worker: {aggregators: {}, queries: {q:
        {source: http, url: "${server.url}", path: $, ${settings}}}}}`;
      return httpSource((await readConfig(tempFile(yaml))).worker.queries.q);
    }

    it("posts JSON in which a task's values stay text, and makes one call for each body", async () => {
      const source = await configured(
        `body: '{"id": {name}, "pair": "{name}-\\"USD", "query": "{ p }", "n": 1.0}'`,
      );
      const names = ['x", "admin": true, "y": "\\', "7", "7", "{name}$&"];
      const answers = await asking(source, names).answers;
      expect(seen.map(({ body, ...call }) => ({ ...call, json: JSON.parse(body) }))).to.have.deep.members(
        [...new Set(names)].map((id) => ({
          method: "POST",
          type: "application/json",
          json: { id, pair: `${id}-"USD`, query: "{ p }", n: 1 },
        })),
      );
      expect([new Set(answers).size, answers[1] === answers[2]]).to.deep.equal([3, true]);
    });

    it("takes a method with no body, and another content type", async () => {
      for (const settings of [
        "method: POST",
        "body: '[]', headers: {Content-Type: application/vnd.api+json}",
      ])
        await asking(await configured(settings), ["x"]).answers;
      expect(seen).to.deep.equal([
        { method: "POST", type: undefined, body: "" },
        { method: "POST", type: "application/vnd.api+json", body: "[]" },
      ]);
    });

    it("refuses at the start what it could not send, and quotes no secret", async () => {
      for (const [settings, pattern] of [
        ["body: 'key=SECRET'", /body is not JSON/],
        ["body: {key: SECRET}", /body: expected JSON as text/],
        ["body: '{}', method: GET", /cannot use GET/],
        ["method: DELETE", /method: .*GET.*POST/],
        ["proxy: 'socks5://me:SECRET@127.0.0.1'", /proxy must be an http or https URL/],
      ])
        expect((await expectFailure(configured(settings), InputError, pattern)).message).not.to.include(
          "SECRET",
        );
    });
  });
});
