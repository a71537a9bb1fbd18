import { writeFileSync } from "node:fs";
import { expect } from "chai";
import { hexlify, toUtf8Bytes } from "ethers";
import { pino } from "pino";
import { InputError, JobError } from "../../../oracle-node/common/errors.js";
import { fileSource } from "../../../oracle-node/worker/sources/file.js";
import { httpSource } from "../../../oracle-node/worker/sources/http.js";
import { moduleSource } from "../../../oracle-node/worker/sources/module.js";
import { answererFor } from "../../../oracle-node/worker/sources/source.js";
import { expectFailure } from "../../support/expect.js";
import { serve } from "../../support/servers.js";
import { tempFile } from "../../support/temp.js";

describe("a worker's sources", () => {
  let server;
  let respond;
  let seen;
  let logged;
  before(async () => {
    server = await serve((request, response) => {
      seen.push(request);
      respond(response, request);
    });
  });
  beforeEach(() => {
    [seen, logged] = [[], ""];
  });
  after(() => server.close());

  const log = pino({}, { write: (line) => (logged = `${logged}${line}`) });
  function ask(source, parameters = {}, { classes = 0, ...options } = {}) {
    const terms = {
      query: "q",
      taskCount: parameters.tasks?.length ?? 1,
      parameters: hexlify(toUtf8Bytes(JSON.stringify(parameters))),
    };
    return answererFor(
      source,
      { decimals: 2, maxTasks: 10, ...options },
      log,
    )({ id: "0x1", terms }, { classes, valueBits: classes ? 0 : 96 });
  }
  const api = (options) =>
    httpSource({
      url: `${server.url}/price?key=URL_SECRET`,
      path: "$.price",
      headers: { "x-key": "HEADER_SECRET" },
      ...options,
    });
  const replying =
    (body, status = 200, headers = {}) =>
    (response) =>
      response.writeHead(status, headers).end(body);

  for (const [body, expected] of [
    ['{"price": 1565616210741547009}', 156561621074154700900n],
    ['{"price": "12.345"}', 1235n],
    ['{"price": -1.5e3}', -150_000n],
    ['{"price": 1e-7}', 0n],
    ['\uFEFF{"price": 0.10}', 10n],
  ]) {
    it(`reads ${body} exactly`, async () => {
      respond = replying(body);
      expect([await ask(api()), seen[0].headers["x-key"], logged]).to.deep.equal([
        [expected],
        "HEADER_SECRET",
        "",
      ]);
    });
  }

  const endless = (response) => {
    const more = () => response.write(" ".repeat(65_536), (error) => error || setImmediate(more));
    more();
  };
  for (const [what, handler, cause, options] of [
    ["gives null", replying('{"price": null}'), "no value"],
    ["gives an empty string", replying('{"price": ""}'), "not a number"],
    ["gives an object", replying('{"price": {"usd": 1}}'), "an object"],
    ["lacks the field", replying('{"cost": 1}'), "matches 0 values"],
    ["gives a number too large", replying('{"price": 1e40}'), "does not fit"],
    ["sends an error page with status 200", replying("<html>Bad key URL_SECRET</html>"), "not valid JSON"],
    ["nests without end", replying("[".repeat(50_000)), "nests deeper"],
    ["fails", replying('{"price": 0}', 500), "HTTP 500"],
    ["redirects", replying("", 302, { location: "/elsewhere" }), "HTTP 302"],
    ["hangs", () => {}, "within 500 ms", { timeoutMs: 500 }],
    ["sends an endless body", endless, "over 1048576 bytes"],
    ["drops the connection", (response) => response.destroy(), "connection failed"],
  ]) {
    it(`skips the task, and logs no secret, if the source ${what}`, async () => {
      respond = handler;
      expect(await ask(api(options))).to.deep.equal([null]);
      expect(logged).to.include(cause).and.not.to.include("SECRET");
      expect(seen.length).to.be.at.most(1);
    });
  }

  it("tries each task once where it is given no time, and takes a plain 503 for no pause", async () => {
    respond = (response, { url }) => replying('{"price": 1}', url === "/a" ? 503 : 200)(response);
    const answers = await ask(api({ url: `${server.url}/{name}` }), { tasks: [..."abcdefgh"] });
    expect([answers, seen.length]).to.deep.equal([[null, ...Array(7).fill(100n)], 8]);
  });

  it("keeps a request's values as text in the URL and the JSONPath, and fetches one URL once", async () => {
    respond = replying('{"a\\"],*[\\"b": 1, "eth": 2, "btc": 3}');
    const hostile = ["x/y?z=1&w#@evil", "..", "\uD800"].map((name) => ({ name, coin: "eth" }));
    const tasks = [...hostile, { name: "p", coin: 'a"],*["b' }, { name: "p", coin: "btc" }, { name: "p" }];
    const answers = await ask(api({ url: `${server.url}/v1/{name}/price`, path: "$[{coin}]" }), { tasks });
    expect(answers).to.deep.equal([200n, null, null, 100n, 300n, null]);
    expect(seen.map(({ url }) => url).sort()).to.deep.equal([
      "/v1/p/price",
      "/v1/x%2Fy%3Fz%3D1%26w%23%40evil/price",
    ]);
  });

  it("refuses a URL whose host a request could set, and a path that is no JSONPath", async () => {
    for (const url of [
      "http://{host}/x",
      "http://localhost{rest}",
      "http://localhost:{port}/",
      "file:///x",
      "{url}",
    ])
      await expectFailure(() => api({ url }), InputError, /no placeholder in its host/);
    await expectFailure(() => api({ path: "price" }), InputError, /not a JSONPath/);
  });

  it("does not answer at another scale than the request's, nor more tasks than it allows", async () => {
    await expectFailure(ask(api(), { decimals: 8 }), JobError, /agree on decimals/);
    await expectFailure(ask(api(), {}, { decimals: undefined }), JobError, /agree on decimals/);
    await expectFailure(ask(api(), { tasks: Array(11).fill("t") }), JobError, /maxTasks/);
    expect(seen).to.deep.equal([]);
  });

  it("answers from a file as it stands now, by the request's labels", async () => {
    const path = tempFile("task,label\na,cat\nb,bird\n");
    const source = await fileSource(path);
    const question = [{ tasks: ["a", "b", "c"], labels: ["dog", "cat"] }, { classes: 2 }];
    expect(await ask(source, ...question)).to.deep.equal([1n, null, null]);
    writeFileSync(path, "task,label\na,dog\n");
    expect(await ask(source, ...question)).to.deep.equal([0n, null, null]);
    await expectFailure(fileSource(`${path}.missing`), InputError, /no such file/);
  });

  it("answers from a TypeScript module, and skips where it throws, hangs or has nothing", async () => {
    const code = `export default function answer(task: { name: string }): unknown {
      if (task.name === "throws") throw new Error("SECRET");
      return task.name === "hangs" ? new Promise(() => {}) : task.name === "fine" ? "1.25" : null;
    }`;
    const source = await moduleSource(tempFile(code, "source.mts"), 200);
    expect(await ask(source, { tasks: ["fine", "throws", "hangs", "nothing"] })).to.deep.equal([
      125n,
      null,
      null,
      null,
    ]);
    expect(logged).not.to.include("SECRET");
    await expectFailure(
      moduleSource(tempFile("export const x = 1;", "empty.mjs")),
      InputError,
      /export a function by default/,
    );
  });
});
