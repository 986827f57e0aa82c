/** The views' style sheet. It applies inside an element of the class "tellurion". */
export const STYLE = `
html:has(> body.tellurion) { overflow-y: scroll; }
body.tellurion { margin: 0; }
.tellurion {
  --foreground: #1c2430; --muted: #566170; --rule: #d9dee5; --wash: #f4f6f8; --accent: #24579c;
  color: var(--foreground); background: #fff; color-scheme: light; accent-color: var(--accent);
  font: 15px/1.5 system-ui, "Segoe UI", Helvetica, Arial, sans-serif;
  & * { box-sizing: border-box; }
  & main { max-width: 1280px; margin: 0 auto; padding: 28px clamp(12px, 3vw, 32px) 48px; overflow-wrap: anywhere; }
  & h1 { margin: 0; font-size: 28px; line-height: 1.2; }
  & h2 { margin: 0 0 10px; font-size: 20px; }
  & h3 { margin: 12px 0 4px; font-size: 15px; }
  & p { margin: 6px 0; }
  & ul { margin: 4px 0; padding-left: 20px; }
  & a { color: var(--accent); text-decoration: none; }
  & section { margin-top: 28px; padding-top: 20px; border-top: 1px solid var(--rule); }
  & nav { display: flex; flex-wrap: wrap; gap: 4px 20px; margin-top: 14px; }
  & summary { cursor: pointer; color: var(--accent); }
  & .note { color: var(--muted); font-size: 13.5px; max-width: 110ch; }
  & .verdict { margin-top: 10px; font-size: 17px; }
  & .tiles { display: grid; grid-template-columns: repeat(auto-fit, minmax(150px, 1fr)); gap: 10px; margin: 14px 0; }
  & .tiles div { padding: 10px 12px; border-radius: 8px; background: var(--wash); }
  & .tiles .primary { background: #e4edf9; box-shadow: inset 0 0 0 2px var(--accent); }
  & td button { height: auto; padding: 0; border: 0; background: none; color: var(--accent); text-align: left; }
  & dt, & dd { margin: 0; color: var(--muted); font-size: 13px; }
  & dd span { display: inline-block; }
  & dt + dd { color: var(--foreground); font-size: clamp(16px, 4.2vw, 21px); font-weight: 600; line-height: 1.3; }
  & .warnings { margin: 14px 0; padding: 1px 14px 8px; border-left: 4px solid #d98a00; background: #fff7e6; }
  & .columns { display: grid; grid-template-columns: minmax(0, 1fr); gap: 16px 28px; align-items: start; }
  @media (min-width: 880px) {
    & .columns { grid-template-columns: repeat(2, minmax(0, 1fr)); }
    & .columns.wide-first { grid-template-columns: minmax(0, 7fr) minmax(0, 3fr); }
    & .columns.narrow-first { grid-template-columns: minmax(0, 5fr) minmax(0, 7fr); }
    & .columns > :only-child { grid-column: 1 / -1; }
  }
  @media (min-width: 1000px) {
    & .columns.three { grid-template-columns: repeat(3, minmax(0, 1fr)); gap: 8px; }
  }
  @media (min-width: 880px) and (max-width: 999px) {
    & .columns.three > :last-child { grid-column: 1 / -1; }
  }
  & table { border-collapse: collapse; margin: 6px 0; font-size: 14px; }
  & th, & td { padding: 3px min(18px, 1.5vw) 3px 0; border-bottom: 1px solid var(--rule); text-align: left; vertical-align: top; }
  & .worst-sites :is(th, td) { overflow-wrap: normal; font-size: clamp(12px, 3.3vw, 14px); }
  & .worst-sites button { max-width: 24vw; overflow-wrap: break-word; }
  & .tiers { overflow-wrap: normal; font-size: clamp(12px, 3.4vw, 14px); }
  & .runs { margin-top: 16px; }
  & nav + .controls { margin-top: 12px; }
  & .error { color: #b3261e; }
  & .mask { padding: 1px 14px 6px; border-radius: 8px; background: var(--wash); }
  & .mask-row { display: flex; flex-wrap: wrap; gap: 0 16px; }
  & .controls.floating {
    position: fixed; z-index: 1; bottom: 10px; left: 50%; translate: -50%; width: max-content; max-width: 96vw;
    margin: 0; padding: 8px 14px; border: 1px solid var(--rule); border-radius: 10px;
    background: #fff; box-shadow: 0 2px 14px #1c243040;
  }
  & .controls { display: flex; flex-wrap: wrap; align-items: center; gap: 8px 16px; margin: 0 0 10px; font-size: 14px; }
  & .controls > * { display: flex; align-items: center; gap: 6px; max-width: 100%; white-space: nowrap; }
  & .controls > .wraps { white-space: normal; }
  & .controls > .error { flex-basis: 100%; margin: 0; }
  & [hidden] { display: none !important; }
  & .slider { flex: 1 1 280px; max-width: min(100%, 620px); }
  & .slider input { flex: 1; min-width: 0; height: 30px; }
  & .slider output {  font-variant-numeric: tabular-nums; }
  & button, & select, & input[type="text"] {
    height: 30px; padding: 0 8px; border: 1px solid #b9c1cc; border-radius: 5px;
    background: #fff; color: inherit; font: inherit;
  }
  & select { min-width: 0; max-width: 16em; }
  & button { cursor: pointer; }
  & input[type="text"] { width: 20em; min-width: 0; }
  & input[type="text"].number { width: 5.2em; }
  & button:disabled { opacity: 0.4; cursor: default; }
  & button:hover { background: var(--wash); }
  & figure { margin: 0 0 8px; }
  & .columns > * > .controls:first-child { min-height: 34px; }
  & .image > svg { display: block; margin: 0 auto; max-width: 100%; height: auto; user-select: none; -webkit-user-select: none; }
  & .drawable .image { cursor: crosshair; touch-action: pan-y pinch-zoom; }
  & figcaption { display: flex; margin-top: 4px; gap: 6px; align-items: start; min-height: 40px; color: var(--muted); font-size: 13px; }
  & figcaption div { flex: 1; }
  & .image:focus-visible { outline: 2px solid var(--accent); border-radius: 4px; }
  & section:focus { outline: none; }
  & .tooltip-layer { position: relative; z-index: 2; pointer-events: none; }
  & .marker {
    position: absolute; width: 20px; height: 20px; translate: -50% -50%; scroll-margin: 72px 0;
    border: 2px solid var(--foreground); border-radius: 50%; box-shadow: 0 0 0 1.5px #fff;
  }
  & .tooltip { position: absolute; width: max-content; font-size: 13px; line-height: 1.35; font-variant-numeric: tabular-nums; }
  & .tooltip:has(output:empty) { left: 0 !important; }
  & .tooltip:not(:has(output:empty)) {
    padding: 5px 9px; border: 1px solid var(--rule); border-radius: 6px; background: #fff; box-shadow: 0 2px 10px #1c243040;
  }
  & .tooltip small { color: var(--muted); }
  & .tooltip button { height: 36px; margin: 6px 6px 2px 0; color: var(--accent); pointer-events: auto; }
  @media (hover: none) {
    & .drawable figcaption div::after { content: " With a finger, start a drag sideways."; }
  }
  & figcaption button { flex: none; height: 26px; font-size: 12px; }
  @media print {
    & nav, & .controls, & .mask, & .tooltip-layer, & figcaption { display: none; }
    & figure { break-inside: avoid; }
  }
}
`;
