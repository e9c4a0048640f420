using Gaussian = MathNet.Numerics.Distributions.Normal;

namespace Probabilistic.Tests;

/// <summary>A branch that skips a draw must not carry its particles to later readings than the others have.</summary>
public class SkippedDrawTests
{
    private const double Hazard = 0.05;

    private static readonly double[] Readings =
    [
        .. Enumerable.Range(0, 30).Select(time => (time < 12 ? 1 : 0) + 0.4 * Math.Sin(time * time)),
    ];

    [Fact]
    public void A_filter_follows_a_failure_that_is_for_good()
    {
        var runs = new Replicates(Execution.Coroutines, Machine().Fix(("hazard", Hazard)));
        AssertLogLikelihoods([.. runs.Results.Select(run => run.LogLikelihood)]);
        foreach (var time in new[] { 5, 11, 14 })
        {
            var joint = Joint(time + 1);
            runs.AssertMean(joint[^1] / joint.Sum(), run => run.States["level"].Mean[time]);
        }

        Assert.All(runs.Results, run => Assert.Empty(run.Warnings));
    }

    /// <summary>The trial runs are made at the parameter's start, where the machine does not fail.</summary>
    [Fact]
    public void So_does_one_whose_trial_runs_never_took_that_branch()
    {
        var likelihood = new ParticleFilter { Seed = 1 }.Likelihood(Machine());
        AssertLogLikelihoods([.. Enumerable.Range(0, 40).Select(_ => likelihood.LogAt(("hazard", Hazard)))]);
    }

    /// <summary>The branch comes later, and has no bearing on what the values are given.</summary>
    [Theory, InlineData(false), InlineData(true)]
    public void A_tracked_value_is_given_its_whole_step_and_no_more(bool tracksAgain)
    {
        IEnumerable<Checkpoint> Model()
        {
            yield return Sample(Normal(0, 1), out var x);
            yield return Track(x, name: "copy");
            yield return Observe(Normal(x, 1), 1, name: "y");
            yield return Observe(Normal(x, 1), 2, name: "y");
            if (tracksAgain)
                yield return Track(x, name: "copy");
            yield return Sample(Bernoulli(0.5), out var coin);
            yield return Observe(Normal(x, 1), -2, name: "y");
            if (coin > 0)
                yield return Sample(Normal(0, 1), out _, name: "extra");
            yield return Observe(Normal(x, 1), -1, name: "y");
        }

        var runs = new Replicates(Execution.Coroutines, Model());
        runs.AssertMean(1, run => run.States["copy"].Mean[0]);
        runs.AssertMean(1, run => run.States["copy"].Mean[^1]);
    }

    [Fact]
    public void A_step_ends_at_a_draw_that_follows_a_stop_before_a_tracked_value()
    {
        static IEnumerable<Checkpoint> Model()
        {
            yield return Sample(Normal(0, 1), out var x);
            yield return Sample(Bernoulli(0.5), out var coin);
            yield return Observe(Normal(x, 1), 2, name: "y");
            if (coin > 0)
                yield return Sample(Normal(0, 1), out _, name: "extra");
            else
                yield return Track(x, name: "early");
            yield return Track(x, name: "late");
            yield return Sample(Normal(0, 1), out _, name: "next");
            yield return Observe(Normal(x, 1), -2, name: "y");
            if (coin > 0)
                yield return Sample(Normal(0, 1), out _, name: "extra");
            yield return Observe(Normal(x, 1), -2, name: "y");
        }

        new Replicates(Execution.Coroutines, Model()).AssertMean(1, run => run.States["early"].Mean[0]);
    }

    [Fact]
    public void Sweeps_find_the_time_of_the_failure()
    {
        var joint = Joint(Readings.Length);
        var exact = joint.Select((density, time) => density * time).Sum() / joint.Sum();
        var kernel = new ConditionalSmc { Particles = 20, Seed = 1 }.Kernel(Machine().Fix(("hazard", Hazard)));
        double AfterSweeps()
        {
            var path = kernel.Start();
            for (var sweep = 0; sweep < 10; sweep++)
                path = kernel.Sweep(path);
            return path["level"].Sum();
        }

        MonteCarlo.AssertMean(exact, Enumerable.Range(0, 60).Select(_ => AfterSweeps()));
    }

    [Fact]
    public void Particles_that_fall_behind_cause_a_warning_whose_advice_works()
    {
        static IEnumerable<Checkpoint> Round(double y)
        {
            yield return Sample(Normal(0, 1), out var x);
            if (x > 0)
            {
                yield return Factor(-x);
                yield return Sample(Normal(x, 1), out x);
            }

            yield return Observe(Normal(x, 1), y);
        }

        var filter = new ParticleFilter { Seed = 1 };
        var loose = Readings.Select(y => Call(Round(y)));
        var held = Readings.Select(y => Call(Round(y).HoldResampling()));
        Assert.Contains(filter.Run(loose).Warnings, warning => warning.Contains("more readings than others"));
        Assert.Empty(filter.Run(held).Warnings);
    }

    private static IEnumerable<Checkpoint> Machine()
    {
        yield return Parameter(Uniform(0, 1), out var hazard, start: 1e-9);
        Real works = 1;
        foreach (var y in Readings)
        {
            if (works > 0)
                yield return Sample(Bernoulli(1 - hazard), out works);
            yield return Track(works, name: "level");
            yield return Observe(Normal(works, 1), y);
        }
    }

    /// <summary>An unbiased estimate can still be far too low in most runs, so each is checked too.</summary>
    private static void AssertLogLikelihoods(double[] estimates)
    {
        var exact = Math.Log(Joint(Readings.Length).Sum());
        MonteCarlo.AssertMean(1, estimates.Select(estimate => Math.Exp(estimate - exact)));
        Assert.All(estimates, estimate => Assert.InRange(estimate, exact - 1, exact + 1));
    }

    /// <summary>The density of the first readings together with each number of them for which it works.</summary>
    private static double[] Joint(int count)
    {
        double Prior(int working) => Math.Pow(1 - Hazard, working) * (working < count ? Hazard : 1);
        double LogLikelihood(int working) =>
            Readings[..count].Select((y, time) => Gaussian.PDFLn(time < working ? 1 : 0, 1, y)).Sum();
        return [.. Enumerable.Range(0, count + 1).Select(working => Prior(working) * Math.Exp(LogLikelihood(working)))];
    }
}
