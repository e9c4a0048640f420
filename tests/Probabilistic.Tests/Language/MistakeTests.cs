using System.Text.RegularExpressions;

namespace Probabilistic.Tests;

public class MistakeTests
{
    private const string Place = @"\(MistakeTests\.cs:\d+\)";

    public static TheoryData<Execution> Executors => MonteCarlo.Executors;

    [Theory, MemberData(nameof(Executors))]
    public void When_every_particle_dies_the_result_names_the_step(Execution execution)
    {
        static IEnumerable<Checkpoint> Model(double[] counts)
        {
            foreach (var count in counts)
            {
                yield return Sample(Beta(2, 2), out var p);
                yield return Observe(Binomial(10, p), count);
            }
        }

        var result = Filter(execution).Run(Model([3, 11, 4]));
        Assert.Equal((double.NegativeInfinity, 1), (result.LogLikelihood, result.FailedStep));
        Assert.Matches($"zero weight at step 1.*'count' {Place}.*Check that", Assert.Single(result.Warnings));
    }

    [Theory, MemberData(nameof(Executors))]
    public void An_illegal_argument_names_the_site_the_step_the_values_and_the_remedy(Execution execution)
    {
        static IEnumerable<Checkpoint> Model(double[] data)
        {
            yield return Parameter(Flat(), out var sd, start: 5);
            foreach (var y in data)
            {
                yield return Sample(Normal(0, 1), out var x);
                yield return Observe(Normal(x, sd - y), y);
            }
        }

        string[] parts =
        [
            $"At step 2, 'y' {Place}",
            "at 3 under Normal",
            "sd: -0.5",
            "sd finite and positive",
            "sd = 2.5",
            "Max or Clamp",
        ];
        AssertRefused(() => Filter(execution).Likelihood(Model([1, 2, 3])).LogAt(("sd", 2.5)), parts);
        AssertRefused(() => Filter(execution).Run(Model([1, 2, 3]).Fix(("sd", 2.5))), parts);
    }

    [Theory, MemberData(nameof(Executors))]
    public void NaN_is_an_error_in_a_living_particle_only(Execution execution)
    {
        static IEnumerable<Checkpoint> Model(Func<Real, Checkpoint> use, bool kills)
        {
            yield return Sample(Normal(0, 1), out var x);
            yield return Factor(If(x < 0 & kills, double.NegativeInfinity, 0));
            yield return use(Sqrt(x));
        }

        Func<Real, Checkpoint>[] uses =
        [
            root => Sample(Normal(root, 1), out _, name: "root"),
            root => Observe(Poisson(root), 1, name: "root"),
            root => Factor(root, name: "root"),
            root => Track(root),
        ];
        foreach (var use in uses)
        {
            AssertRefused(() => Filter(execution).Run(Model(use, kills: false)), $"'root' {Place}", "NaN");
            Assert.True(
                double.IsFinite(
                    (Filter(execution) with { ResampleBelow = 0 }).Run(Model(use, kills: true)).LogLikelihood
                )
            );
        }
    }

    [Theory, MemberData(nameof(Executors))]
    public void A_checkpoint_that_is_not_yielded_is_an_error(Execution execution)
    {
        static IEnumerable<Checkpoint> Model(Func<Real, Checkpoint> forgotten)
        {
            for (var time = 0; time < 3; time++)
            {
                yield return Sample(Normal(0, 1), out var x);
                _ = forgotten(x);
            }
        }

        Func<Real, Checkpoint>[] mistakes =
        [
            x => Observe(Normal(x, 1), 0, name: "lost"),
            x => Sample(Normal(x, 1), out _, name: "lost"),
            x => Factor(x, "lost"),
            x => Track(x, "lost"),
            x => Call([], "lost"),
            x => Observe(Dirichlet(1, 1), [0.5, 0.5], name: "lost"),
        ];
        foreach (var mistake in mistakes)
        {
            AssertRefused(
                () => Filter(execution).Run(Model(mistake)),
                $"'lost' {Place} was made but never yielded",
                "yield return"
            );
            AssertRefused(() => Filter(execution).Run(Model(mistake).WithoutNoise()), "'lost'");
        }
    }

    [Theory, MemberData(nameof(Executors))]
    public void A_draw_read_early_or_yielded_twice_is_an_error(Execution execution)
    {
        static IEnumerable<Checkpoint> Model(bool early)
        {
            var draw = Sample(Normal(0, 1), out var x);
            if (early)
                yield return Track(x + 1);
            yield return draw;
            yield return draw;
        }

        AssertRefused(
            () => Filter(execution).Run(Model(early: true)),
            $"'x' {Place} was read before it had a value",
            "yield return"
        );
        AssertRefused(() => Filter(execution).Run(Model(early: false)), $"'x' {Place} was given a value twice");
        AssertRefused(() => Filter(execution).Run([null!]), "yielded null");
    }

    [Theory, MemberData(nameof(Executors))]
    public void Writing_to_an_argument_or_a_captured_variable_is_refused(Execution execution)
    {
        static IEnumerable<Checkpoint> Model<T>(T shared, Action<T, Real> write)
        {
            yield return Sample(Normal(0, 1), out var x);
            write(shared, x);
        }

        void Refuses<T>(T shared, Action<T, Real> write, string name = "shared") =>
            AssertRefused(() => Filter(execution).Run(Model(shared, write)), $"writes to '{name}'", "inside the model");

        var (calls, reused) = (0, new Real[1]);
        Refuses(new double[3], (array, _) => array[2] = 1);
        Refuses(new List<Real>(), (list, x) => list.Add(x));
        Refuses(new Dictionary<int, int> { [0] = 0 }, (table, _) => table[0]++);
        Refuses(new Queue<double>([1, 2, 3, 4]), (queue, _) => queue.Dequeue());
        Refuses(new Tally(), (tally, x) => tally.Add(x), "Sum");
        Refuses<Counter>(new Tally(), (counter, x) => counter.Add(x), "Sum");
        Refuses(0, (_, _) => calls++, "calls");

        // The second attempt finds the first one's value already there.
        Refuses(reused, (array, x) => array[0] = x);
        Refuses(reused, (array, x) => array[0] = x);
    }

    [Theory, MemberData(nameof(Executors))]
    public void An_enumerator_as_an_argument_is_refused(Execution execution)
    {
        static IEnumerable<double> Readings()
        {
            yield return 1;
        }

        static IEnumerable<Checkpoint> Model(IEnumerator<double> readings)
        {
            while (readings.MoveNext())
                yield return Observe(Normal(0, 1), readings.Current);
        }

        Assert.All(
            [Readings(), new List<double> { 1 }, Enumerable.Range(0, 2).Select(index => 0.5 * index)],
            sequence =>
                AssertRefused(
                    () => Filter(execution).Run(Model(sequence.GetEnumerator())),
                    "enumerator 'readings'",
                    "the sequence itself"
                )
        );
    }

    [Theory, MemberData(nameof(Executors))]
    public void System_Random_is_refused(Execution execution)
    {
        static IEnumerable<Checkpoint> Given(Random dice)
        {
            yield return Factor(dice.NextDouble());
        }

        static IEnumerable<Checkpoint> Own()
        {
            var dice = new Random(1);
            for (var time = 0; time < 2; time++)
                yield return Factor(dice.NextDouble());
        }

        static IEnumerable<Checkpoint> Hidden(Func<double, Checkpoint> use)
        {
            yield return use(Random.Shared.NextDouble());
        }

        Assert.All([Given(new Random(1)), Given(new Random()), Own()], model =>
            AssertRefused(() => Filter(execution).Run(model), "System.Random, 'dice'", @"Sample\(")
        );
        Assert.All([Hidden(number => Factor(number)), Hidden(number => Track(number))], model =>
            AssertRefused(() => Filter(execution).Run(model), Place, "System.Random")
        );
    }

    [Theory, MemberData(nameof(Executors))]
    public void A_wrong_parameter_name_lists_the_right_ones(Execution execution)
    {
        var (filter, model) = (Filter(execution), TwoParameters(Normal(0, 1), null, "r"));
        AssertRefused(() => filter.Run(model), $"'q' {Place}, 'r' {Place}", "Fix");
        AssertRefused(() => filter.Run(model.Fix(("q", 1), ("r", 1), ("s", 1))), "'s'", "q, r");
        AssertRefused(
            () => filter.Likelihood(TwoParameters(Normal(0, 1), null, "q")),
            $"'q' {Place} is declared twice",
            "`name:`"
        );
        Assert.Contains(
            "q, r",
            Assert.Throws<ArgumentException>(() => filter.Likelihood(model).LogAt(("q", 1), ("s", 1))).Message
        );
        Assert.Contains(
            "No value is given for r",
            Assert.Throws<ArgumentException>(() => filter.Likelihood(model).LogAt(("q", 1))).Message
        );
        Assert.Contains(
            "'q' is given twice",
            Assert.Throws<ArgumentException>(() => model.Fix(("q", 1), ("q", 2))).Message
        );
        Assert.Contains("must be finite", Assert.Throws<ArgumentException>(() => model.Fix(("q", double.NaN))).Message);
        Assert.Contains(
            "There are: sum",
            Assert.Throws<KeyNotFoundException>(() => filter.Run(model.Fix(("q", 1), ("r", 1))).States["total"]).Message
        );
    }

    [Theory, MemberData(nameof(Executors))]
    public void A_bad_start_or_prior_is_an_error(Execution execution)
    {
        static IEnumerable<Checkpoint> Dependent()
        {
            yield return Sample(Normal(0, 1), out var x);
            yield return Parameter(Normal(x, 1), out var p);
        }

        var filter = Filter(execution);
        AssertRefused(
            () => filter.Likelihood(TwoParameters(Beta(2, 2), 1.5, "r")),
            $"'r' {Place} starts at 1.5",
            "between 0 and 1"
        );
        AssertRefused(
            () => filter.Likelihood(TwoParameters(new Positive(), -1, "r")),
            $"'r' {Place} starts at -1",
            "inside its support"
        );
        AssertRefused(
            () => filter.Likelihood(TwoParameters(Gamma(-1, 2), null, "r")),
            $"'r' {Place}",
            "shape: -1",
            "must be positive"
        );
        AssertRefused(() => filter.Likelihood(Dependent()), $"'p' {Place} depends on a draw");
        AssertRefused(() => TwoParameters(Flat(), 1, "r").Simulate(), $"'r' {Place} has no prior", "Fix");
    }

    [Fact]
    public void An_option_out_of_range_gives_the_range()
    {
        Assert.Contains(
            "Particles must be 1 or more",
            Assert.Throws<ArgumentOutOfRangeException>(() => new ParticleFilter { Particles = 0 }).Message
        );
        Assert.Contains(
            "from 0 to 1",
            Assert.Throws<ArgumentOutOfRangeException>(() => new ParticleFilter { ResampleBelow = double.NaN }).Message
        );
        Assert.Contains(
            "Auto, Columns, Coroutines",
            Assert.Throws<ArgumentOutOfRangeException>(() => new ParticleFilter { Execution = (Execution)9 }).Message
        );
    }

    [Theory, MemberData(nameof(Executors))]
    public void An_endless_model_stops_at_the_limit_and_on_cancellation(Execution execution)
    {
        static IEnumerable<Checkpoint> Endless(Action? eachRound = null)
        {
            for (; ; eachRound?.Invoke())
                yield return Factor(0, "again");
        }

        static IEnumerable<Checkpoint> Bottomless()
        {
            yield return Call(Bottomless());
        }

        using var source = new CancellationTokenSource();
        AssertRefused(
            () => (Filter(execution) with { CheckpointLimit = 2000 }).Run(Endless()),
            $"2,000 checkpoints.*'again' {Place}",
            "CheckpointLimit"
        );
        AssertRefused(() => Endless().Simulate(checkpointLimit: 2000), "2,000 checkpoints");
        AssertRefused(() => Filter(execution).Run(Bottomless()), $"10,000 deep.*{Place}", "Give the recursion an end");
        Assert.ThrowsAny<OperationCanceledException>(() => Filter(execution).Run(Endless(source.Cancel), source.Token));
    }

    [Fact]
    public void Endless_recursion_through_foreach_does_not_overflow_the_stack()
    {
        static IEnumerable<Checkpoint> Bottomless()
        {
            yield return Factor(0);
            foreach (var checkpoint in Bottomless())
                yield return checkpoint;
        }

        // Each checkpoint passes through every level, so a small stack keeps this quick.
        Exception? error = null;
        var thread = new Thread(() => error = Record.Exception(() => Bottomless().Explain()), 256 * 1024);
        thread.Start();
        thread.Join();
        Assert.Matches($"recurses too deeply.*{Place}", Assert.IsType<ModelException>(error).Message);
    }

    private static ParticleFilter Filter(Execution execution) =>
        new()
        {
            Particles = 50,
            Seed = 1,
            Execution = execution,
        };

    private static void AssertRefused(Func<object> run, params string[] patterns)
    {
        var message = Assert.Throws<ModelException>(run).Message;
        Assert.All(patterns, pattern => Assert.True(Regex.IsMatch(message, pattern), message));
    }

    private static IEnumerable<Checkpoint> TwoParameters(Distribution prior, double? start, string name)
    {
        yield return Parameter(Normal(0, 1), out var q);
        yield return Parameter(prior, out var second, start, name);
        yield return Track(q + second, "sum");
    }

    private abstract class Counter
    {
        public abstract void Add(Real value);
    }

    private sealed class Tally : Counter
    {
        public Real Sum { get; private set; }

        public override void Add(Real value) => Sum += value;
    }

    /// <summary>It does not declare its support.</summary>
    private sealed class Positive : Distribution
    {
        public override Real LogDensity(Real value) => Exponential(1).LogDensity(value);

        public override Real Draw(Noise noise) => Exponential(1).Draw(noise);
    }
}
