/**
 * Serves the routes over HTTP. The API has no passwords and can aim datagrams anywhere, so it must
 * be out of reach of web pages, which can send requests to loopback: directly, which shows in
 * `Origin` or `Sec-Fetch-Site`, or by pointing a name of their own at it, which shows in `Host`.
 */
import { once } from "node:events";
import { createServer, type IncomingMessage, type ServerResponse } from "node:http";
import { isIP, type AddressInfo } from "node:net";
import { formatHostPort } from "../../../interpreter/values/host-port.js";
import { bindError } from "../../udp/udp-socket.js";
import { isLoopback, parseHostPort, resolveAddress } from "../socket-address.js";
import { ApiError, describeError } from "./api-error.js";
import type { Reply, Routes } from "./routes.js";

export const MAX_BODY_BYTES = 2 ** 20;
const MAX_CONNECTIONS = 512;
const REQUEST_TIMEOUT_MS = 30_000;

/** By default Node looks for late requests so seldom that one could take twice its time. */
const TIMEOUTS = { requestTimeout: REQUEST_TIMEOUT_MS, connectionsCheckingInterval: 1000 };

export interface ApiServer {
  readonly url: string;
  close(): Promise<void>;
}

function refuseBrowsers({ headers }: IncomingMessage, isOwn: (host: string) => boolean): void {
  if (headers.origin !== undefined || headers["sec-fetch-site"] !== undefined) {
    throw new ApiError(403, "requests from browsers are refused");
  }
  const host = headers.host
    ?.toLowerCase()
    .replace(/:\d*$/, "")
    .replace(/^\[(.*)\]$/, "$1");
  if (host !== undefined && !isOwn(host)) {
    throw new ApiError(
      403,
      `the Host ${JSON.stringify(host)} is foreign; --api-host allows a name`,
    );
  }
}

/** Past the limit it rejects at once, and throws the rest away so that the client reads the reply. */
function readBody(request: IncomingMessage): Promise<Buffer> {
  return new Promise((resolve, reject) => {
    const chunks: Buffer[] = [];
    let bytes = 0;
    const refuse = (): void =>
      reject(new ApiError(413, `the request body is over the limit of ${MAX_BODY_BYTES} bytes`));
    if (Number(request.headers["content-length"]) > MAX_BODY_BYTES) return refuse();
    request.on("data", (chunk: Buffer) => {
      bytes += chunk.length;
      if (bytes > MAX_BODY_BYTES) refuse();
      else chunks.push(chunk);
    });
    request.on("end", () => resolve(Buffer.concat(chunks))).on("error", reject);
  });
}

function parseJson(body: Buffer): unknown {
  try {
    return JSON.parse(new TextDecoder().decode(body));
  } catch (error) {
    throw new ApiError(400, `bad request body: ${(error as Error).message}`);
  }
}

function segments(url = "/"): string[] {
  try {
    return url.split("?")[0].split("/").filter(Boolean).map(decodeURIComponent);
  } catch {
    throw new ApiError(400, "the path has a bad % escape");
  }
}

function send(response: ServerResponse, [status, body]: Reply): void {
  response.statusCode = status;
  if (body !== undefined) response.setHeader("Content-Type", "application/json");
  response.end(JSON.stringify(body));
}

/** `hostNames` are allowed in `Host`, besides the server's own addresses. */
export async function serveApi(
  routes: Routes,
  address: string | number,
  hostNames: readonly string[],
): Promise<ApiServer> {
  const given = parseHostPort(address, "the API address");
  const { host, port } = await resolveAddress(given);
  const names = ["localhost", given.host, ...hostNames].map((name) => name.toLowerCase());
  const isOwn = (name: string): boolean =>
    names.includes(name) || (isLoopback(host) ? isLoopback(name) : isIP(name) !== 0);

  // Requests take turns, because a change to a proxy waits for sockets halfway through.
  let turn: Promise<unknown> = Promise.resolve();
  const answer = async (request: IncomingMessage, response: ServerResponse): Promise<Reply> => {
    refuseBrowsers(request, isOwn);
    const body = await readBody(request);
    const reply = turn.then(() => {
      if (!server.listening) throw new ApiError(503, "the proxy is closing");
      const handlers = routes.find(segments(request.url));
      const handle = handlers[request.method as string];
      if (handle) return handle(() => parseJson(body));
      response.setHeader("Allow", Object.keys(handlers).join(", "));
      throw new ApiError(405, "method not allowed");
    });
    turn = reply.catch(() => {});
    return reply;
  };

  const server = createServer(TIMEOUTS, (request, response) => {
    answer(request, response).then(
      (reply) => send(response, reply),
      (error) => {
        const body = describeError(error);
        send(response, [body.status, body]);
      },
    );
  });
  server.maxConnections = MAX_CONNECTIONS;
  await once(server.listen(port, host), "listening").catch((error) => {
    throw bindError(host, port, error);
  });
  // A connection that could not be accepted is its client's to retry.
  server.on("error", () => {});

  return {
    url: `http://${formatHostPort(host, (server.address() as AddressInfo).port)}`,
    async close() {
      const closed = once(server, "close");
      server.close();
      server.closeAllConnections();
      await Promise.all([closed, turn]);
    },
  };
}
