// The archivist: takes each component's logs, knows whose they are, and keeps the latest.
import { ArchiveAccessor } from "../diagnostics/accessor.js";
import {
  KERNEL_LOG,
  LogSink,
  parseSeverity,
  type LogEntry,
  type LogRecord,
} from "../diagnostics/log.js";
import { Channel } from "../ipc/channel.js";
import { nextTurn } from "../ipc/clock.js";
import { EventStream, type ComponentEvent } from "../realm/event-streams.js";
import type { Program } from "../runners/program.js";

const BUFFER_BYTES = 8 * 1024 * 1024;
const RECORD_OVERHEAD = 200;

/** The latest records, within a budget. */
class LogBuffer {
  #records: LogRecord[] = [];
  #first = 0;
  #bytes = 0;
  #rolledOut = 0;

  add(record: LogRecord): void {
    this.#records.push(record);
    for (this.#bytes += sizeOf(record); this.#bytes > BUFFER_BYTES; this.#rolledOut++)
      this.#bytes -= sizeOf(this.#records[this.#first++]!);
    if (this.#first > this.#records.length / 2)
      [this.#records, this.#first] = [this.#records.slice(this.#first), 0];
  }

  /** The first says how many came before it, if any were lost. */
  read(): LogRecord[] {
    const records = this.#records.slice(this.#first);
    if (this.#rolledOut > 0 && records[0])
      records[0] = { ...records[0], rolledOut: this.#rolledOut };
    return records;
  }
}

function sizeOf({ message, keys }: LogRecord): number {
  return RECORD_OVERHEAD + message.length + (keys ? Object.entries(keys).join().length : 0);
}

export const archivist: Program = async ({ namespace, connect, serve, stopped }) => {
  const buffer = new LogBuffer();
  const followers = new Set<Channel<LogRecord>>();
  const keep = (record: LogRecord) => {
    buffer.add(record);
    for (const follower of followers) follower.write(record);
  };

  const [kernelLog, kernelLogEnd] = Channel.pair<LogRecord>();
  kernelLog.onMessage(keep);
  namespace.open(`/svc/${KERNEL_LOG}`, kernelLogEnd);

  serve(ArchiveAccessor, {
    StreamLogs(mode, sink) {
      for (const record of buffer.read()) sink.write(record);
      if (mode === "snapshot") return sink.close();
      followers.add(sink);
      sink.onMessage(() => {});
      sink.onClose(() => followers.delete(sink));
    },
  });

  // Connections come as events, which is the only way to learn who is at the other end.
  const accept = ({ name, capability, moniker, url }: ComponentEvent) => {
    if (name !== LogSink.name) return;
    LogSink.serve(capability!, {
      Write: ({ time, severity, message, tags, keys }: LogEntry) =>
        keep({
          moniker,
          url,
          time,
          severity: parseSeverity(String(severity)) ?? "INFO",
          message: String(message),
          tags: tags ?? [],
          keys,
        }),
    });
  };
  const events = connect(EventStream);
  void (async () => {
    for (;;) (await events.GetNext()).forEach(accept);
  })().catch(() => {});

  await stopped;
  // Its clients have stopped before it, but their last records may still be on the way.
  await nextTurn();
  kernelLog.close();
};
