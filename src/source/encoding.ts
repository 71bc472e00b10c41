/**
 * How a file was saved. `mixed` is UTF-8 with stray bytes in it, as when a Latin-1 comment is
 * pasted in; each stray byte is held as a lone surrogate, so that it is written back unchanged.
 */
export type Encoding = "utf-8" | "utf-16le" | "utf-16be" | "latin1" | "mixed";

export interface Decoded {
  readonly text: string;
  readonly encoding: Encoding;
  readonly bom: boolean;
}

const BOM = "\ufeff";
const STRAY = 0xdc00;
const UTF8 = new TextDecoder("utf-8", { fatal: true, ignoreBOM: true });
const NON_ASCII =
  /[\xc2-\xdf][\x80-\xbf]|[\xe0-\xef][\x80-\xbf]{2}|[\xf0-\xf4][\x80-\xbf]{3}|[\x80-\xff]/g;

export function decode(bytes: Uint8Array): Decoded {
  const [text, encoding] = decodeWithBom(Buffer.from(bytes.buffer, bytes.byteOffset, bytes.length));
  const bom = text.startsWith(BOM);
  return { text: bom ? text.slice(1) : text, encoding, bom };
}

function decodeWithBom(bytes: Buffer): [string, Encoding] {
  const [first, second] = bytes;
  if (bytes.length % 2 === 0) {
    // JSON5 starts with an ASCII character, so UTF-16 shows itself even without a mark.
    if ((first === 0xff && second === 0xfe) || (first && second === 0)) {
      return [bytes.toString("utf16le"), "utf-16le"];
    }
    if ((first === 0xfe && second === 0xff) || (first === 0 && second! >= 9)) {
      return [Buffer.from(bytes).swap16().toString("utf16le"), "utf-16be"];
    }
  }
  const strict = asUtf8(bytes);
  if (strict !== undefined) return [strict, "utf-8"];

  const latin1 = bytes.toString("latin1");
  let someUtf8 = false;
  const mixed = latin1.replace(NON_ASCII, (run) => {
    const character = run.length > 1 ? asUtf8(Buffer.from(run, "latin1")) : undefined;
    someUtf8 ||= character !== undefined;
    return (
      character ?? run.replace(/[^]/g, (byte) => String.fromCharCode(STRAY + byte.charCodeAt(0)))
    );
  });
  return someUtf8 ? [mixed, "mixed"] : [latin1, "latin1"];
}

function asUtf8(bytes: Uint8Array): string | undefined {
  try {
    return UTF8.decode(bytes);
  } catch {
    return undefined;
  }
}

/** The inverse of `decode`. */
export function encode({ text, encoding, bom }: Decoded): Uint8Array {
  const whole = bom ? BOM + text : text;
  switch (encoding) {
    case "utf-8":
      return Buffer.from(whole);
    case "latin1":
      return Buffer.from(whole, "latin1");
    case "utf-16le":
      return Buffer.from(whole, "utf16le");
    case "utf-16be":
      return Buffer.from(whole, "utf16le").swap16();
    case "mixed":
      return Buffer.concat(
        whole
          .split(/([\udc80-\udcff])/u)
          .map((part, index) => Buffer.from(part, index % 2 ? "latin1" : "utf8")),
      );
  }
}
