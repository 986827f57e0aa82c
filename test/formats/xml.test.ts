import { expect, test } from "vitest";
import { parseXml } from "../../src/formats/text/xml.ts";

const parseRoot = (body) => parseXml(`<?xml version="1.0"?>\n<Root>\n${body}\n</Root>\n`, "a.xml", "Root", "A").root;

test("defects of real files are tolerated, and entities are expanded once", () => {
  const body = `<!-- a -- b --><?note?><n:A Key=" x & y ">R&D < 1\x01 &amp;lt; &#176;&nbsp;<![CDATA[ &]]></n:A>`;
  const [{ name, attributes, text }] = parseRoot(body).children;
  expect([name, attributes.get("key"), text]).toEqual(["a", "x & y", "R&D < 1 &lt; °&nbsp; &"]);
});

test("the error for a mismatched tag has its line, also below a comment and text that is not ASCII", () => {
  expect(() => parseRoot("<!--\n\n-->\n<A>Ωm é</A>\n<B></C>")).toThrow(/^a\.xml:7: the XML is malformed/);
});
