// The parts of a problem that several panels show.
import { useBench } from "./bench.js";

/** The checker's messages are written to follow a code and a colon. A leading name keeps its case. */
export function sentence(text: string): string {
  return `${text.replace(/^[a-z]+(?=[ ,])/, (word) => word[0]!.toUpperCase() + word.slice(1))}${/[.?]$/.test(text) ? "" : "."}`;
}

/** A built-in file's path leads into the installed package, which tells the user nothing. */
export function shortName(file: string): string {
  return file.replace(/^.*(\bmanifests|\.\.)[\\/](shards|builtin)[\\/]/, "");
}

export function placeText({ file = "", line }: { file?: string; line?: number }): string {
  return shortName(file) + (line === undefined ? "" : `:${line}`);
}

/** @param apply Gives the files that it has edited. */
export function FixButton({
  apply,
  isPrimary,
}: {
  apply: () => Promise<string[]>;
  isPrimary?: boolean;
}) {
  const { act, showFile } = useBench();
  return (
    <button
      class={isPrimary ? "primary" : undefined}
      onClick={() => act(() => apply().then(([file]) => file && showFile(file)))}
    >
      Apply the fix
    </button>
  );
}
