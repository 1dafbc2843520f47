/** A timer that runs only while we wait for the other side. */
export interface Watchdog {
  /** Starts the wait anew. Zero waits for ever. */
  arm(milliseconds: number): void;
  /** Pauses, since our own side is at work. */
  rest(): void;
  stop(): void;
}

export function createWatchdog(bark: (milliseconds: number) => void): Watchdog {
  let timer: NodeJS.Timeout | undefined;
  let length = 0;
  let armed = false;
  let turn = 0;
  const expire = (): void => {
    const expired = turn;
    // Timers run before sockets are read, so after a busy spell of our own the data may be waiting already.
    setImmediate(() => {
      if (armed && turn === expired) bark(length);
    });
  };
  return {
    arm(milliseconds) {
      turn++;
      armed = milliseconds > 0;
      if (timer && milliseconds === length) return void timer.ref().refresh();
      clearTimeout(timer);
      length = milliseconds;
      timer = armed ? setTimeout(expire, milliseconds) : undefined;
    },
    rest() {
      armed = false;
      timer?.unref();
    },
    stop() {
      armed = false;
      clearTimeout(timer);
      timer = undefined;
    },
  };
}
