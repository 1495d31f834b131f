# ./run mkdocs serve -f docs/tools/mkdocs.yml shows the manual as a site, and `build` writes it to results/site.
site_name: vemcore
docs_dir: ..
site_dir: ../../results/site
exclude_docs: /tools/
use_directory_urls: false
hooks: [site_hooks.py]
theme: {name: readthedocs, highlightjs: false, navigation_depth: 2}
extra_css: [site.css]

strict: true # a warning fails the build
validation: {omitted_files: warn, absolute_links: warn, unrecognized_links: warn, anchors: warn}
not_in_nav: |
  /examples/
  /results/

markdown_extensions:
  - tables
  - pymdownx.superfences
  - pymdownx.highlight: {noclasses: true}
  - pymdownx.arithmatex: {generic: true}
  - toc: {slugify: !!python/object/apply:pymdownx.slugs.slugify {kwds: {case: lower}}} # anchors as on GitHub

nav:
  - index.md
  - gallery.md
  - Tutorials: [tutorials/paper.md, tutorials/outline.md, tutorials/method.md, tutorials/well.md]
  - How to:
      [your-own-problem.md, outlines.md, adaptivity.md, time.md, transport.md, nonlinear.md, three-dimensions.md, extending.md]
  - Theory:
      [method.md, theory/adaptivity.md, theory/time.md, theory/transport.md, theory/nonlinear.md, theory/three-dimensions.md, sources.md]
  - Results: [benchmarks.md, comparison.md, performance.md]
  - Reference:
      [reference.md, problems.md, data.md, meshes.md, options.md, solvers.md, config.md, method-interface.md, upgrading.md, code.md]
