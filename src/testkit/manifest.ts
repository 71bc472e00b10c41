// A manifest as a value, for building and editing.
import type { Availability, CapabilityType } from "../cml/entry.js";
import type { RightName } from "../cml/rights.js";

type Value =
  string | number | bigint | boolean | null | Value[] | { [key: string]: Value | undefined };
type Open = { [key: string]: Value | undefined };
type Names = string | string[];

/** An entry of `capabilities`, `use`, `offer` or `expose`. */
export type Entry = { [Type in CapabilityType]?: Names } & {
  from?: Names;
  to?: Names;
  as?: string;
  path?: string;
  subdir?: string;
  rights?: RightName[];
  availability?: Availability;
  dependency?: "strong" | "weak";
} & Open;

/** What a `.cml` file holds. */
export type ManifestValue = {
  include?: string[];
  program?: Open;
  children?: ({ name: string; url: string } & Open)[];
  collections?: ({ name: string; durability: "transient" | "single_run" } & Open)[];
  environments?: ({ name: string } & Open)[];
  capabilities?: Entry[];
  use?: Entry[];
  offer?: Entry[];
  expose?: Entry[];
  facets?: Open;
  config?: Open;
};

/** A manifest that is being edited. Every list is there, so it can be pushed to. */
export type ManifestDraft = ManifestValue &
  Required<
    Pick<
      ManifestValue,
      "children" | "collections" | "environments" | "capabilities" | "use" | "offer" | "expose"
    >
  >;

export function withLists(manifest: ManifestValue): ManifestDraft {
  const {
    children = [],
    collections = [],
    environments = [],
    capabilities = [],
    use = [],
    offer = [],
    expose = [],
  } = manifest;
  return { ...manifest, children, collections, environments, capabilities, use, offer, expose };
}
