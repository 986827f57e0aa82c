import { describe, expect, test } from "vitest";
import { createInfo, createWarning, reportDiagnostics } from "../../src/core/diagnostics.ts";
import { InputError } from "../../src/core/errors.ts";
import { createMessage, formatFlag, formatMessage } from "../../src/core/messages.ts";

describe("formatMessage", () => {
  test.each([
    ["{value}", 123_456_789, "123456789"],
    ["{value}", 1 / 3, "0.3333"],
    ["{value}", false, "false"],
    ["{value}", [..."abcdefgh"], "a, b, c, d, e, f and 2 more"],
    ["{value:count site}", 1, "1 site"],
    ["{value:count base station}", ["a", "b"], "2 base stations"],
    ["{other} {constructor} { x, y }", 0, "{other} {constructor} { x, y }"],
  ])("formats %s with %j", (template, value, expected) => {
    expect(formatMessage(createMessage(template, { value }))).toBe(expected);
  });

  test.each([
    ["{option:cellZ}", "`cellZ`", "--cell-z"],
    ["{option:grid=uniform}", '`grid: "uniform"`', "--grid uniform"],
    ["{option:distortion=false}", "`distortion: false`", "--no-distortion"],
    ["{option:keepRotation=true}", "`keepRotation: true`", "--keep-rotation"],
    ["{option:$key=$value}", "`maxGap: 0.5`", "--max-gap 0.5"],
  ])("names %s for each front end, also in a nested message", (template, library, flag) => {
    const message = createMessage("{hint}", { hint: createMessage(template, { key: "maxGap", value: 0.5 }) });
    expect([formatMessage(message), formatMessage(message, formatFlag)]).toEqual([library, flag]);
  });

  test("never parses user text as a template", () => {
    const text = "{option:cell} {count} {name:count site} $& $1";
    const message = createMessage("{name} {names} {nested}", {
      name: text,
      names: [text],
      nested: createMessage("{name}", { name: text }),
      count: 3,
    });
    expect(formatMessage(message, formatFlag)).toBe(`${text} ${text} ${text}`);
    expect(createInfo("CODE", message.template, message.values).option).toBeUndefined();
    expect(formatMessage(text, formatFlag)).toBe(text);
    expect(new InputError("BAD_FILE", text).message).toBe(text);
  });

  test("formats an error's detail again for another front end", () => {
    const error = new InputError("BAD_OPTION", createMessage("reduce {option:cellZ}"));
    expect([error.message, formatMessage(error.detail, formatFlag)]).toEqual(["reduce `cellZ`", "reduce --cell-z"]);
  });
});

describe("diagnostics", () => {
  const info = createInfo("CELL_CHOSEN", "Cells are {sizeM} m.", { sizeM: 250 });
  const warning = createWarning("SITES_LOST", "Lost {sites}; {hint}", {
    sites: ["a", "b"],
    hint: createMessage("see {option:maxGap} and {option:periods}."),
  });

  test("have a code, a severity and the first option that they name", () => {
    expect(info).toMatchObject({ code: "CELL_CHOSEN", severity: "info", values: { sizeM: 250 } });
    expect(info).not.toHaveProperty("option");
    expect(warning).toMatchObject({ code: "SITES_LOST", severity: "warning", option: "maxGap" });
  });

  test("are formatted by severity, also after a JSON round trip", () => {
    expect(reportDiagnostics(JSON.parse(JSON.stringify([warning, info])), formatFlag)).toEqual({
      diagnostics: [warning, info],
      choices: ["Cells are 250 m."],
      warnings: ["Lost a, b; see --max-gap and --periods."],
    });
  });
});
