import { once } from "node:events";
import { createServer, type Server } from "node:http";
import { messageOf, OcmError } from "../../base/errors.ts";
import { getOwn } from "../../base/json.ts";

export interface Page {
  status?: number;
  contentType?: string;
  text: string;
}

/** Serves pages over plain HTTP on `[HOST]:PORT`. The address `0` switches it off. */
export async function serve(
  address: string,
  pages: Record<string, () => Page | Promise<Page>>,
): Promise<Server | undefined> {
  if (address === "0" || address === "") return undefined;
  const [, bracketed, host, port] = /^(?:\[(.+)\]|([^:]*)):(\d{1,5})$/.exec(address) ?? [];
  if (!port || Number(port) > 65535)
    throw new OcmError("usage", `"${address}" is not an address to listen on`, {
      details: { try: ":PORT, HOST:PORT, or 0 for none" },
    });

  const answer = async (url = ""): Promise<Page> => {
    try {
      return (await getOwn(pages, url.replace(/\/?(\?.*)?$/, ""))?.()) ?? { status: 404, text: "not found" };
    } catch (error) {
      return { status: 500, text: messageOf(error) };
    }
  };
  const server = createServer((request, response) => {
    void answer(request.url).then(({ status = 200, contentType = "text/plain; charset=utf-8", text }) =>
      response.writeHead(status, { "content-type": contentType }).end(text),
    );
  });
  await once(server.listen(Number(port), bracketed ?? (host || undefined)), "listening").catch((error: unknown) => {
    throw new OcmError("io", `cannot listen on ${address}: ${messageOf(error)}`, {
      details: { try: "another address, or 0 for none" },
    });
  });
  return server;
}
