namespace Probabilistic.Tests;

/// <summary>Models that look a little like mistakes, and must give the plain model's answer.</summary>
public class FalseAlarmTests
{
    private readonly double[] readings = [0.5, -0.3, 1.2, 2];
    private int unrelated;

    public static TheoryData<Execution> Executors => MonteCarlo.Executors;

    [Theory, MemberData(nameof(Executors))]
    public void Checkpoints_may_be_dropped_by_LINQ(Execution execution)
    {
        AssertPlain(
            execution,
            Walk(readings, (x, y) => [Observe(Normal(x, 1), y), Track(x)])
                .Flatten()
                .Where(checkpoint => checkpoint is not Checkpoint.Track)
        );
        AssertPlain(execution, Tracked(readings).Where(checkpoint => checkpoint is not Checkpoint.Track));
        AssertPlain(execution, Tracked(readings).SkipLast(1));
        AssertPlain(
            execution,
            Walk(readings, (x, y) =>
                new[] { 9, y }
                    .Select(value => Observe(Normal(x, 1), value, $"at {value}"))
                    .Where(checkpoint => checkpoint.Name != "at 9")
            )
        );
    }

    [Theory, MemberData(nameof(Executors))]
    public void Checkpoints_may_be_built_ahead(Execution execution)
    {
        AssertPlain(execution, Walk(readings, (x, y) => [Factor(1), Observe(Normal(x, 1), y), Factor(-1)]));
        AssertPlain(
            execution,
            Walk(readings, (x, y) => new[] { 9, y }.Select(value => Observe(Normal(x, 1), value)).ToArray()[1..])
        );
        Checkpoint[] prebuilt = [Factor(1), Factor(-1)];
        AssertPlain(execution, Walk(readings).Concat(prebuilt));
    }

    [Theory, MemberData(nameof(Executors))]
    public void Data_may_be_any_sequence(Execution execution)
    {
        static IEnumerable<double> Lazily(double[] values)
        {
            foreach (var value in values)
                yield return value;
        }

        var table = readings.Index().ToDictionary(entry => entry.Index, entry => entry.Item);
        IEnumerable<double>[] sequences =
        [
            Lazily(readings),
            Lazily(readings).Select(value => value),
            Enumerable.Range(0, 4).Select(index => readings[index]),
            readings.Where(double.IsFinite).Take(4),
            table.Values,
            table.OrderBy(entry => entry.Key).Select(entry => entry.Value),
            table.GroupBy(entry => entry.Key / 2).SelectMany(group => group, (_, entry) => entry.Value),
            new LinkedList<double>(readings),
            new Queue<double>(readings),
            System.Collections.Immutable.ImmutableList.Create(readings),
            readings.Chunk(3).SelectMany(chunk => chunk),
            new System.Collections.Concurrent.ConcurrentQueue<double>(readings),
            new ArraySegment<double>(readings),
        ];
        Assert.All(sequences, sequence => AssertPlain(execution, Walk(sequence)));
    }

    [Theory, MemberData(nameof(Executors))]
    public void What_the_model_does_not_use_may_change_beside_it(Execution execution)
    {
        var (random, results, data) = (new Random(1), new List<int>(), readings);
        void Meanwhile() => results.Add(unrelated += random.Next(1, 9));
        IEnumerable<Checkpoint> Captures()
        {
            yield return Call(Walk(data));
        }

        foreach (var model in new[] { Captures(), OfThisObject() })
        {
            var likelihood = Filter(execution).Likelihood(model);
            Meanwhile();
            Assert.Equal(Plain(execution), likelihood.LogAt(), 1e-12);
        }
    }

    [Theory, MemberData(nameof(Executors))]
    public void One_model_may_run_on_several_threads_at_once(Execution execution)
    {
        var (results, data) = (new double[8], readings.Select(value => value));
        IEnumerable<Checkpoint> Captures()
        {
            yield return Call(Walk(data));
        }

        var model = Captures();
        Parallel.For(0, results.Length, new ParallelOptions { MaxDegreeOfParallelism = 4 }, index =>
            results[index] = Filter(execution).Likelihood(model).LogAt()
        );
        Assert.All(results, result => Assert.Equal(Plain(execution), result, 1e-12));
    }

    [Theory, MemberData(nameof(Executors))]
    public void A_model_may_be_prepared_on_another_thread_than_made_and_runs_it(Execution execution)
    {
        var model = Walk(readings.Select(value => value));
        Likelihood? likelihood = null;
        var thread = new Thread(() => likelihood = Filter(execution).Likelihood(model));
        thread.Start();
        thread.Join();
        Assert.Equal(Plain(execution), likelihood!.LogAt(), 1e-12);
    }

    [Theory, MemberData(nameof(Executors))]
    public void A_model_may_keep_a_MathNet_distribution(Execution execution)
    {
        static IEnumerable<Checkpoint> Model(double[] data)
        {
            var error = new MathNet.Numerics.Distributions.Normal(0, 1);
            Real x = 0;
            foreach (var y in data)
            {
                yield return Sample(Normal(0.9 * x, 1), out x);
                yield return Observe(Adapt(error), y - x);
            }
        }

        AssertPlain(execution, Model(readings));
    }

    private static ParticleFilter Filter(Execution execution) =>
        new()
        {
            Particles = 40,
            Seed = 1,
            ResampleBelow = 1,
            Execution = execution,
        };

    private static IEnumerable<Checkpoint> Walk(
        IEnumerable<double> data,
        Func<Real, double, IEnumerable<Checkpoint>>? sensor = null
    )
    {
        Real x = 0;
        foreach (var y in data)
        {
            yield return Sample(Normal(0.9 * x, 1), out x);
            yield return sensor is null ? Observe(Normal(x, 1), y) : Call(sensor(x, y));
        }
    }

    private static IEnumerable<Checkpoint> Tracked(double[] data)
    {
        yield return Track(0, "first");
        yield return Call(Walk(data));
        yield return Track(1, "last");
    }

    private IEnumerable<Checkpoint> OfThisObject()
    {
        yield return Call(Walk(readings));
    }

    private double Plain(Execution execution) => Filter(execution).Likelihood(Walk(readings)).LogAt();

    private void AssertPlain(Execution execution, IEnumerable<Checkpoint> model) =>
        Assert.Equal(Plain(execution), Filter(execution).Likelihood(model).LogAt(), 1e-12);
}
