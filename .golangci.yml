version: "2"

run:
  allow-parallel-runners: true
  build-tags: [container]

formatters:
  enable: [gofmt, goimports]
  settings:
    goimports:
      local-prefixes: [towline]

issues:
  max-issues-per-linter: 0
  max-same-issues: 0

linters:
  default: standard
  enable:
    - bodyclose
    - copyloopvar
    - depguard
    - errorlint
    - forbidigo
    - gocritic
    - misspell
    - modernize
    - nilerr
    - nolintlint
    - revive
    - unconvert
    - unparam

  settings:
    errcheck:
      exclude-functions: [fmt.Fprint, fmt.Fprintf, fmt.Fprintln, os.Remove, os.RemoveAll]
    staticcheck:
      # Errors are whole sentences for users, so ST1005 is off. The rest are off by default.
      checks: [all, -ST1005, -ST1000, -ST1003, -ST1016, -ST1020, -ST1021, -ST1022]
    nolintlint:
      require-explanation: true
      require-specific: true
    revive:
      enable-default-rules: true
      rules:
        - { name: error-strings, disabled: true }
        - { name: context-as-argument, arguments: [{ allowTypesBefore: "*testing.T,testing.TB" }] }
    forbidigo:
      analyze-types: true
      forbid:
        - pattern: ^os\.(Getenv|LookupEnv|Environ|ExpandEnv|Setenv|Unsetenv|Args)$
          msg: Only the front ends read the environment. Take a process.Env.
        - pattern: ^(fmt\.Print(f|ln)?|print(ln)?|os\.Std(in|out|err)|log\.Print(f|ln)?)$
          msg: Only the front ends print. Take an io.Writer.
        - pattern: ^(os\.Exit|log\.Fatal(f|ln)?)$
          msg: Only the front ends exit. Return an error.

    # Imports point down: front ends, report, job, capabilities, workspace, formats and the outside.
    # A package that no rule names, such as npm, jsr or changelog, belongs to the lowest layer.
    depguard:
      rules:
        test-support:
          files: ["!$test", "!**/internal/test*/**", "!**/benchmark/**"]
          deny:
            - { pkg: towline/internal/test, desc: is for tests only }
        front-ends:
          files: ["**/internal/**", "!$test"]
          deny:
            - { pkg: towline/internal/cli$, desc: only cmd/ imports a front end }
            - { pkg: towline/internal/action$, desc: only cmd/ imports a front end }
        report:
          files: ["**/internal/**", "!$test", "!**/internal/{cli,action}/**"]
          deny:
            - { pkg: towline/internal/report$, desc: only the front ends present results }
        job:
          files: ["**/internal/**", "!$test", "!**/internal/{cli,action,report}/**"]
          deny:
            - { pkg: towline/internal/job$, desc: "jobs call capabilities, never the reverse" }
        capabilities:
          files:
            - "**/internal/**"
            - "!$test"
            - "!**/internal/{cli,action,report,job}/**"
            - "!**/internal/{affected,announce,bump,bundle,cache,change,changeset,check,commits,pack,publish,run,selection}/**"
          deny:
            - { pkg: towline/internal/affected$, desc: &capability "a capability stands above the workspace, the formats and the outside" }
            - { pkg: towline/internal/announce$, desc: *capability }
            - { pkg: towline/internal/bump$, desc: *capability }
            - { pkg: towline/internal/bundle$, desc: *capability }
            - { pkg: towline/internal/cache$, desc: *capability }
            - { pkg: towline/internal/change$, desc: *capability }
            - { pkg: towline/internal/changeset$, desc: *capability }
            - { pkg: towline/internal/check$, desc: *capability }
            - { pkg: towline/internal/commits$, desc: *capability }
            - { pkg: towline/internal/pack$, desc: *capability }
            - { pkg: towline/internal/publish$, desc: *capability }
            - { pkg: towline/internal/run$, desc: *capability }
            - { pkg: towline/internal/selection$, desc: *capability }
        workspace:
          files:
            - "**/internal/**"
            - "!$test"
            - "!**/internal/{cli,action,report,job}/**"
            - "!**/internal/{affected,announce,bump,bundle,cache,change,changeset,check,commits,pack,publish,run,selection}/**"
          deny:
            - { pkg: towline/internal/workspace$, desc: the workspace stands above the formats and the outside }

  exclusions:
    rules:
      - linters: [forbidigo]
        path: ^(benchmark|cmd|internal/(cli|action|test[a-z]*))/|_test\.go$
      - linters: [errcheck]
        text: Error return value of `.*\.Close` is not checked
