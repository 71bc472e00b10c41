/** A set of directory rights, one bit each. */
export type Rights = number;

const SINGLE = {
  connect: 1 << 0,
  enumerate: 1 << 1,
  traverse: 1 << 2,
  read_bytes: 1 << 3,
  get_attributes: 1 << 4,
  write_bytes: 1 << 5,
  modify_directory: 1 << 6,
  update_attributes: 1 << 7,
  execute: 1 << 8,
};

const BASE = SINGLE.connect | SINGLE.enumerate | SINGLE.traverse;
const READ = BASE | SINGLE.read_bytes | SINGLE.get_attributes;
const WRITE = BASE | SINGLE.write_bytes | SINGLE.modify_directory | SINGLE.update_attributes;
const EXECUTE = BASE | SINGLE.execute;

/** Widest first, which is the order in which `rightsWords` tries them. */
export const RIGHTS = {
  "rw*": READ | WRITE,
  "rx*": READ | EXECUTE,
  "r*": READ,
  "w*": WRITE,
  "x*": EXECUTE,
  ...SINGLE,
};

export type RightName = keyof typeof RIGHTS;

export function grants(granted: Rights, wanted: Rights): boolean {
  return (wanted & ~granted) === 0;
}

/** The shortest way to write a set of rights. */
export function rightsWords(rights: Rights): RightName[] {
  const words: RightName[] = [];
  let left = rights;
  for (const [word, bits] of Object.entries(RIGHTS)) {
    if (!grants(left, bits)) continue;
    words.push(word as RightName);
    left &= ~bits;
  }
  return words;
}

export function describeRights(rights: Rights): string {
  return rightsWords(rights).join(", ") || "no rights";
}
