from propagators.cli import main

raise SystemExit(main())
