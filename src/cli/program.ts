import { Command } from "commander";
import { VERSION } from "../core/version.ts";
import { COMMANDS } from "./commands/index.ts";
import { addFlags, collectOptions } from "./flags.ts";
import { addHelp } from "./help.ts";
import { writeStderr, writeStdout } from "./output.ts";

/** Creates the parser. Only the commands in `loadedNames` are imported; the help lists the others by name. */
export async function buildProgram(loadedNames: readonly string[]): Promise<Command> {
  const program = new Command("tellurion")
    .description("3D magnetotelluric modelling and inversion")
    .version(VERSION)
    .configureOutput({ writeOut: writeStdout, writeErr: writeStderr })
    .exitOverride();
  for (const [name, entry] of Object.entries(COMMANDS)) {
    const subcommand = program.command(name).description(entry.summary);
    if (!loadedNames.includes(name)) continue;
    const { command } = await entry.load();
    for (const [syntax, description] of command.arguments) subcommand.argument(syntax, description);
    addFlags(subcommand, command.options);
    addHelp(subcommand, command);
    subcommand.action(async () => command.run(subcommand.args, await collectOptions(subcommand, command.options)));
  }
  return program;
}
