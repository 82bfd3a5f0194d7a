version: "2"
run:
  allow-parallel-runners: true
  build-tags: [image, pages, fleet, soak, bench]
linters:
  default: standard
  enable: [bodyclose, copyloopvar, errorlint, misspell, nolintlint, revive, unconvert]
  settings:
    errcheck:
      # Printing to a terminal or a buffer, whose error the final Flush reports.
      exclude-functions: [fmt.Fprint, fmt.Fprintf, fmt.Fprintln]
    misspell:
      mode: restricted
    nolintlint:
      require-explanation: true
      require-specific: true
  exclusions:
    presets: [std-error-handling]
    rules:
      # This plumbing is deprecated for those who import us. Our own packages are built on it.
      - linters: [staticcheck]
        text: 'SA1019: \(?\*?github\.com/siete-probe/siete/(firmware/(field\.(Out|To|NewSet|Names|Set\)\.\w+)|isup\.Code\)\.(Fields|ReportValue)|tcap\.NewUser)|config\.(Decode|Fail|Nearest|Read|Text)) is deprecated'
formatters:
  enable: [gofmt]
issues:
  max-issues-per-linter: 0
  max-same-issues: 0
