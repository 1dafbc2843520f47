// By default a socket allocates a buffer for every 64 KiB that it reads, and under TLS for every record of 16 KiB. Each
// then passes all layers on its own, which costs more than hashing it. The HTTP parser copies what it is given at
// once, so the sockets of an agent can share one large buffer instead.
import type { OnReadOpts, Socket } from "node:net";

/** Larger reads save no more time, and each download holds several. */
const READ_BYTES = 512 * 1024;
const RECORD_BYTES = 16 * 1024;

/** For plain sockets, which fill the buffer with all that has arrived. */
export function largeReads(): OnReadOpts {
  const buffer = Buffer.allocUnsafeSlow(READ_BYTES);
  function callback(this: Socket, size: number): boolean {
    this.emit("data", buffer.subarray(0, size));
    return true;
  }
  return { buffer, callback };
}

/** For TLS sockets: joins the records that arrive in one go. `watch` must see each socket before its user does. */
export function joinedRecords(): { onread: OnReadOpts; watch: <T extends Socket>(socket: T) => T } {
  const [record, joined] = [Buffer.allocUnsafeSlow(RECORD_BYTES), Buffer.allocUnsafeSlow(READ_BYTES)];
  let pending: { socket: Socket; size: number } | undefined;
  const deliver = (): void => {
    const ready = pending;
    pending = undefined;
    ready?.socket.emit("data", joined.subarray(0, ready.size));
  };
  function callback(this: Socket, size: number): boolean {
    if (pending && (pending.socket !== this || pending.size + size > READ_BYTES)) deliver();
    if (!pending) setImmediate(deliver);
    pending ??= { socket: this, size: 0 };
    joined.set(size === RECORD_BYTES ? record : record.subarray(0, size), pending.size);
    pending.size += size;
    return true;
  }
  return {
    onread: { buffer: record, callback },
    // The news of a connection's end must not overtake its last bytes.
    watch: (socket) => socket.on("end", deliver).on("error", deliver).on("close", deliver),
  };
}
