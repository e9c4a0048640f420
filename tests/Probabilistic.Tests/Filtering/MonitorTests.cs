namespace Probabilistic.Tests;

public sealed class MonitorTests
{
    [Fact]
    public void A_sampler_reports_from_its_start_to_its_end_and_draws_the_same()
    {
        var sampler = new Pmmh
        {
            Particles = 30,
            Iterations = 300,
            WarmUp = 200,
            Chains = 2,
            Seed = 1,
        };
        var (posterior, reports) = Watch(monitor => (sampler with { Monitor = monitor }).Run(Cases.Nile()));

        Assert.Equal(sampler.Run(Cases.Nile()).Parameters["q"].Draws, posterior.Parameters["q"].Draws);
        Assert.Equal(("warm-up", 0, 1000), (reports[0].Stage, reports[0].Done, reports[0].Total));
        Assert.Equal(("sampling", 1000, TimeSpan.Zero), (reports[^1].Stage, reports[^1].Done, reports[^1].TimeLeft));
        Assert.Equal(reports.Select(report => report.Done).Order(), reports.Select(report => report.Done));
        Assert.Equal(posterior.AcceptanceRates.Average(), reports[^1].Diagnostics["acceptance"], 1e-12);
        Assert.Equal(
            posterior.Parameters.Values.Max(parameter => parameter.RHat),
            reports[^1].Diagnostics["worst R-hat"],
            1e-12
        );
        Assert.Equal(
            posterior.Parameters.Values.Min(parameter => parameter.Ess),
            reports[^1].Diagnostics["least ESS"],
            0.5
        );
    }

    [Fact]
    public void A_fit_reports_its_estimates_and_a_profile_its_refits()
    {
        var (fit, reports) = Watch(monitor => Cases.Nile().Fit(seed: 1, monitor: monitor));
        var last = reports.FindLast(report => report.Stage == "fitting")!;

        Assert.Equal(last.Total, last.Done);
        Assert.Equal(fit.Parameters["q"].Value, last.Diagnostics["q"]);
        Assert.Equal("assessing 1/1", reports[^1].ToString());

        var (profile, refits) = Watch(monitor => fit.Profile("q", monitor: monitor));
        Assert.Equal(("profiling", profile.Values.Count), (refits[^1].Stage, refits[^1].Done));
    }

    [Theory]
    [MemberData(nameof(MonteCarlo.Executors), MemberType = typeof(MonteCarlo))]
    public void A_filter_reports_its_log_likelihood(Execution execution)
    {
        var (filtered, reports) = Watch(monitor =>
            new ParticleFilter
            {
                Particles = 50,
                Seed = 1,
                Execution = execution,
                Monitor = monitor,
            }.Run(Cases.FixedNile())
        );

        Assert.Equal((1, execution == Execution.Columns ? 101 : null), (reports[0].Done, reports[0].Total));
        Assert.Equal(
            (101, 101, filtered.LogLikelihood),
            (reports[^1].Done, reports[^1].Total, reports[^1].Diagnostics["log-likelihood"])
        );
    }

    [Fact]
    public void The_smoother_and_the_Kalman_filter_report_to_their_ends()
    {
        var (_, smoothing) = Watch(monitor =>
            new ParticleSmoother
            {
                Particles = 50,
                Seed = 1,
                Monitor = monitor,
            }.Run(Cases.FixedNile())
        );
        var (exact, filtering) = Watch(monitor => new KalmanFilter { Monitor = monitor }.Run(Cases.FixedNile()));

        Assert.Equal(["filtering", "smoothing"], smoothing.Select(report => report.Stage).Distinct());
        Assert.Equal("smoothing 101/101", smoothing[^1].ToString());
        Assert.Equal(exact.LogLikelihood, filtering[^1].Diagnostics["log-likelihood"]);
    }

    [Fact]
    public void An_observer_can_stop_a_run_and_keep_what_it_has()
    {
        using var stop = new CancellationTokenSource();
        using var monitor = new RunMonitor();
        monitor.Subscribe(_ => stop.Cancel());
        var filtered = new ParticleFilter { Seed = 1, Monitor = monitor }.Run(Cases.FixedNile(), stop.Token);

        Assert.False(filtered.IsComplete);
        Assert.Single(filtered.LogLikelihoodByStep);
    }

    [Fact]
    public void Disposal_completes_the_sequence_and_a_later_run_goes_unheard()
    {
        var (monitor, heard, completions) = (new RunMonitor(), 0, 0);
        monitor.Subscribe(_ => heard++, () => completions++);
        monitor.Dispose();
        monitor.Dispose();

        Assert.True(
            new ParticleFilter { Particles = 10, Monitor = monitor }
                .Run(Cases.FourSteps())
                .IsComplete
        );
        Assert.Equal((0, 1), (heard, completions));
    }

    [Fact]
    public void The_time_left_follows_the_recent_pace_and_reports_are_spaced()
    {
        var clock = new ManualClock();
        var (_, reports) = Watch(monitor =>
        {
            // A resumed run: 5,000 are done already. The first 100 here take a second each, and the next 4,000 a tenth.
            var meter = new ProgressMeter(monitor, clock);
            for (var done = 0; done <= 4100; clock.Milliseconds += done++ < 100 ? 1000 : 100)
                meter.Report("sampling", 5000 + done, 10_000);
            return 0;
        });

        Assert.Null(reports[0].TimeLeft);
        Assert.Equal("sampling 9100/10000, 1 min 30 s left", reports[^1].ToString());
        Assert.Equal(101 + 2000, reports.Count);
    }

    private static (T Result, List<RunProgress> Reports) Watch<T>(Func<RunMonitor, T> run)
    {
        List<RunProgress> reports = [];
        using var monitor = new RunMonitor();
        monitor.Subscribe(reports.Add);
        return (run(monitor), reports);
    }

    private sealed class ManualClock : TimeProvider
    {
        public long Milliseconds { get; set; }

        public override long TimestampFrequency => 1000;

        public override long GetTimestamp() => Milliseconds;
    }
}
