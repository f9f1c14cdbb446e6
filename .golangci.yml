version: "2"
linters:
  default: standard
  enable: [copyloopvar, errorlint, misspell, nilnesserr, unconvert, unparam, usetesting]
  exclusions:
    presets: [std-error-handling]
