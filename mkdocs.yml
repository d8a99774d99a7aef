site_name: mpc
site_dir: build/site
hooks: [.ci/site.py]
theme:
  name: readthedocs
  highlightjs: false  # It would be fetched from another site.
validation:
  omitted_files: warn
  anchors: warn
  unrecognized_links: warn

nav:
  - README.md
  - Start:
      - docs/install.md
      - docs/tutorial.md
  - Use:
      - docs/answers.md
      - docs/integer.md
      - docs/changing.md
      - docs/verification.md
      - docs/formats.md
      - docs/batch.md
      - docs/python.md
      - docs/api.md
      - docs/flow.md
      - docs/tomography.md
      - docs/cluster.md
  - How it works:
      - docs/method.md
      - docs/accelerated.md
      - docs/newton.md
      - docs/finishing.md
      - docs/contest.md
      - docs/performance.md
  - The project:
      - CONTRIBUTING.md
      - docs/development.md
      - CHANGELOG.md
