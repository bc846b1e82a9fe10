"""The report's style sheet."""

_PALETTE = "2f6fb5 e0782d 3c9a5f c8443c 8461b8 8c6248 d76fb0 b5a520 27a9bd 5d6670"

SHEET = """
:root{color-scheme:light dark;--ink:#1d242c;--soft:#5b6672;--rule:#e1e5ea;--page:#fff;
--card:#f5f7f9}
@media screen and (prefers-color-scheme:dark){
:root{--ink:#e4e8ec;--soft:#a0aab5;--rule:#343b44;--page:#15191e;--card:#1f252c}}
*{box-sizing:border-box;print-color-adjust:exact}
body{margin:0 auto;max-width:1180px;padding:28px 24px 48px;background:var(--page);color:var(--ink);
font:14px/1.45 system-ui,-apple-system,"Segoe UI",Roboto,sans-serif}
h1{margin:0;font-size:26px;overflow-wrap:anywhere}
h2{margin:36px 0 12px;padding-bottom:6px;border-bottom:2px solid var(--rule);font-size:18px;
break-after:avoid}
code{font-size:12px;overflow-wrap:anywhere}
.note{margin:6px 0;color:var(--soft);font-size:12.5px;overflow-wrap:anywhere}
.facts{display:flex;flex-wrap:wrap;gap:10px 30px;margin:16px 0 0;padding:14px 18px;
border-radius:8px;background:var(--card)}
dt{color:var(--soft);font-size:12px}
dd{margin:0;overflow-wrap:anywhere}
.scroll{overflow:auto}
@media screen{.long{max-height:640px;border-bottom:2px solid var(--rule)}
.long thead th{position:sticky;top:0;z-index:1;background:var(--page)}}
table{margin:4px 0 14px;border-collapse:collapse;font-variant-numeric:tabular-nums}
th,td{padding:3px 12px;border-top:1px solid var(--rule);text-align:right;white-space:nowrap}
th:first-child{padding-left:0;text-align:left}
thead th{border:0;color:var(--soft);font-size:12.5px;font-weight:600}
tbody th{font-weight:500}
tbody tr:hover{background:var(--card)}
.grouped tr>:nth-child(2),.words tr>*{text-align:left}
.words td{white-space:normal;overflow-wrap:anywhere}
.grouped tbody tr:has(th:empty)>*{border:0}
.grid{display:grid;grid-template-columns:repeat(auto-fill,minmax(min(320px,100%),1fr));gap:4px 26px}
figure{min-width:0;margin:0 0 18px;break-inside:avoid}
figcaption{margin-bottom:4px;font-weight:600;overflow-wrap:anywhere}
svg{display:block;width:100%}
@media screen{.wide svg{min-width:800px}}
svg.strip{width:140px;height:16px}
text{fill:var(--soft);font-size:11px}
rect,circle{fill:var(--c)}
rect:hover{opacity:.6}
path{fill:none;stroke:var(--c);stroke-width:1.5;stroke-linejoin:round;stroke-linecap:round}
path.unsure{stroke-width:1;opacity:.6}
.ticks{opacity:.7}
.rule{stroke:var(--rule)}
.axis{stroke:var(--soft)}
.span{stroke:var(--c);stroke-width:2}
.legend{display:flex;flex-wrap:wrap;gap:2px 14px;margin:4px 0;font-size:12.5px}
.legend i{display:inline-block;width:12px;height:12px;margin-right:5px;vertical-align:-1px;
background:var(--c)}
.legend i.wait{height:4px;vertical-align:3px}
.w0{--c:#b4bcc5}.w1{--c:#f0c987}.w2{--c:var(--ink)}.w3{--c:#f3a6a0}.w4{--c:#9fdcd0}.w5{--c:#c9b6ee}
.unsure{--c:#98a2ad}
footer{margin-top:36px}
""" + "".join(f".c{number}{{--c:#{colour}}}" for number, colour in enumerate(_PALETTE.split()))
