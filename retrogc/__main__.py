from retrogc.cli import main

main()
