import { type Command, Help, Option } from "commander";
import type { CommandHelp, OptionGroup } from "./command.ts";

const WIDTH = 80;
/** Descriptions start in this column. A longer flag gets its own line. */
const DESCRIPTION_COLUMN = 28;

function formatEntry(term: string, description: string): string[] {
  const lines = new Help().boxWrap(description, WIDTH - DESCRIPTION_COLUMN).split("\n");
  const indented = lines.map((line) => " ".repeat(DESCRIPTION_COLUMN) + line);
  if (term.length + 4 > DESCRIPTION_COLUMN) return [`  ${term}`, ...indented];
  return indented.with(0, `  ${term}`.padEnd(DESCRIPTION_COLUMN) + lines[0]);
}

const OTHER_OPTIONS: OptionGroup = { name: "other", title: "Other options" };

/** Assigns each flag to a group, and drops empty groups. A group's `keys` take precedence over any group's `schemas`. */
function groupFlags(flags: readonly Option[], groups: readonly OptionGroup[]): [OptionGroup, Option[]][] {
  const findGroup = (key: string): OptionGroup | undefined =>
    groups.find(({ keys }) => keys?.includes(key)) ??
    groups.find(({ schemas }) => schemas?.some(({ shape }) => key in shape));
  const members = Map.groupBy(flags, (flag) => findGroup(flag.attributeName()) ?? OTHER_OPTIONS);
  const order = [...groups, OTHER_OPTIONS];
  return [...members].sort(([a], [b]) => order.indexOf(a) - order.indexOf(b));
}

const formatSection = (title: string, lines: readonly string[]): string[] =>
  lines.length > 0 ? ["", `${title}:`, ...lines] : [];

function formatFlags(flags: readonly Option[]): string[] {
  const negated = new Set(flags.filter(({ negate }) => negate).map((flag) => flag.attributeName()));
  const formatTerm = (flag: Option) => flag.flags + (negated.has(flag.attributeName()) ? `, --no-${flag.name()}` : "");
  return flags.filter(({ negate }) => !negate).flatMap((flag) => formatEntry(formatTerm(flag), flag.description));
}

function formatHelp(command: Command, help: Help, { common, groups = [], examples = [] }: CommandHelp, topic?: string) {
  const flags = command.options.filter(({ hidden }) => !hidden);
  const grouped = groupFlags(flags, groups);
  const description = help.boxWrap(command.description(), WIDTH);
  const usage = [`Usage: tellurion ${command.name()} ${command.usage()}`, "", description];
  const formatGroup = ([group, members]: (typeof grouped)[number]) =>
    formatSection(grouped.length > 1 ? group.title : "Options", formatFlags(members));
  const requested = grouped.find(([group]) => group.name === topic);
  if (requested) return [...usage, ...formatGroup(requested)];
  const argumentLines = help.visibleArguments(command).flatMap((item) => formatEntry(item.name(), item.description));
  const exampleLines = examples.map((example) => `  tellurion ${example}`);
  const introduction = usage.concat(formatSection("Arguments", argumentLines), formatSection("Examples", exampleLines));
  if (!common || topic === "all") return [...introduction, ...grouped.flatMap(formatGroup)];
  const commonFlags = common.flatMap((key) => flags.filter((flag) => flag.attributeName() === key));
  const topics = grouped.flatMap(([{ name, title }]) =>
    formatEntry(`--help ${name}`, title[0].toLowerCase() + title.slice(1)),
  );
  return [
    ...introduction,
    ...formatSection("Common options", formatFlags(commonFlags)),
    ...formatSection("More options", [...topics, ...formatEntry("--help all", "every option")]),
  ];
}

/** Gives a command help that fits 80 columns, and a `--help` that takes the name of a group of options. */
export function addHelp(command: Command, definition: CommandHelp): void {
  let topic: string | undefined;
  command
    .helpOption(false)
    .addOption(new Option("-h, --help [GROUP]").hideHelp())
    .configureHelp({ formatHelp: (_, help) => `${formatHelp(command, help, definition, topic).join("\n")}\n` })
    .on("option:help", (value?: string) => {
      topic = value;
      command.help();
    });
}
