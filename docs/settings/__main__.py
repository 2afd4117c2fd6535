from docs.settings.tables import PAGES, advice, refreshed

for page, find_tables in PAGES.items():
    text = refreshed(page.read_text(encoding="utf-8"), find_tables())
    page.write_text(text, encoding="utf-8", newline="\n")
    for line in advice(text):
        print(f"docs/{page.name}: {line}")
