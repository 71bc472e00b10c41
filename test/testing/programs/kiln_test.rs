mod kiln {
    #[test]
    fn heats() {
        println!("all is ok");
        print!("no line end");
    }

    #[test]
    fn heats_twice() {
        let degrees = 1400;
        assert!(degrees < 1300, "too hot");
    }

    #[test]
    #[should_panic]
    fn cracks() {
        panic!("as it should");
    }

    #[test]
    #[ignore]
    fn cools() {}

    #[test]
    fn aborts() {
        std::process::abort();
    }
}
