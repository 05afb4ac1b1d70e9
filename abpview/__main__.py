from abpview.cli import main

raise SystemExit(main())
