from draughtline.cli import main

main()
