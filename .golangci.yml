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

    # Imports point down. Each group of internal/ lists the groups that it may import, so a new
    # package needs no edit here. Tests may import any group. docs/architecture.md has the diagram.
    depguard:
      rules:
        app:
          files: ["**/internal/app/**", "!$test"]
          list-mode: lax
          allow:
            - towline/internal/app/report$
            - towline/internal/job
            - towline/internal/ship/
            - towline/internal/versioning/
            - towline/internal/task/
            - towline/internal/workspace
            - towline/internal/js/
            - towline/internal/platform/
          deny: &all-groups
            - { pkg: towline/, desc: imports point down the groups in docs/architecture.md }
        job:
          files: ["**/internal/job/**", "!$test"]
          list-mode: lax
          allow:
            - towline/internal/job
            - towline/internal/ship/
            - towline/internal/versioning/
            - towline/internal/task/
            - towline/internal/workspace
            - towline/internal/js/
            - towline/internal/platform/
          deny: *all-groups
        ship:
          files: ["**/internal/ship/**", "!$test"]
          list-mode: lax
          allow:
            - towline/internal/ship/
            - towline/internal/task/
            - towline/internal/workspace
            - towline/internal/js/
            - towline/internal/platform/
            - towline/internal/versioning/changelog$
          deny: *all-groups
        versioning:
          files: ["**/internal/versioning/**", "!$test"]
          list-mode: lax
          allow:
            - towline/internal/versioning/
            - towline/internal/workspace
            - towline/internal/js/
            - towline/internal/platform/
          deny: *all-groups
        task:
          files: ["**/internal/task/**", "!$test"]
          list-mode: lax
          allow:
            - towline/internal/task/
            - towline/internal/workspace
            - towline/internal/js/
            - towline/internal/platform/
          deny: *all-groups
        workspace:
          files: ["**/internal/workspace/**", "!$test"]
          list-mode: lax
          allow:
            - towline/internal/workspace
            - towline/internal/js/
            - towline/internal/platform/
          deny: *all-groups
        js:
          files: ["**/internal/js/**", "!$test"]
          list-mode: lax
          allow:
            - towline/internal/js/
            - towline/internal/platform/
          deny: *all-groups
        platform:
          files: ["**/internal/platform/**", "!$test"]
          list-mode: lax
          allow:
            - towline/internal/platform/
          deny: *all-groups
        testkit:
          files: ["**/internal/testkit/**", "!$test"]
          list-mode: lax
          allow:
            - towline/internal/testkit/
            - towline/internal/js/
            - towline/internal/platform/
          deny: *all-groups
        job-project:
          files: ["**/internal/job/project/**", "!$test"]
          deny:
            - { pkg: towline/internal/job/, desc: "every flow imports project, so it imports none of them" }
        programs:
          files: ["**/cmd/**", "!$test"]
          deny:
            - { pkg: towline/internal/testkit/, desc: only tests and the benchmark import testkit }

  exclusions:
    rules:
      - linters: [forbidigo]
        path: ^(benchmark|cmd|internal/(app/(cli|action)|testkit))/|_test\.go$
      - linters: [errcheck]
        text: Error return value of `.*\.Close` is not checked
