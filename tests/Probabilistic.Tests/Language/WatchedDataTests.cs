namespace Probabilistic.Tests;

/// <summary>Writes to data that lies behind a great deal of other data.</summary>
public class WatchedDataTests
{
    private const int Many = 20_000;

    private static readonly Unit[] Shared = [new()];
    private static double total;

    [Fact]
    public void A_write_is_refused_however_far_from_the_arguments()
    {
        var chain = Enumerable.Range(0, Many).Aggregate(new Unit(), (next, _) => new Unit { Next = next });
        Refuses(Units(), (units, x) => units[^1].X = x);
        Refuses(Units().ToList(), (units, x) => units[^1] = new Unit { X = x });
        Refuses(Units().Index().ToDictionary(), (units, x) => units[Many - 1].X = x);
        Refuses(chain, (unit, x) => unit.Last().X = x);
        Refuses(new Real[Many], (values, x) => values[^1] = x);
        Refuses(new Real[200, 100], (values, x) => values[199, 99] = x);
        Refuses(new (string?, double)[Many], (pairs, x) => pairs[^1].Item2 = x);
        Refuses(Array.ConvertAll(Units(), _ => new double[2]), (rows, x) => rows[^1][1] = x);
    }

    [Fact]
    public void So_is_a_write_to_a_static_field_or_to_what_one_holds()
    {
        Refuses(0, (_, x) => total = Math.Max(total, 0) + Math.Abs(x));
        Refuses(0, (_, x) => Shared[0].X = x);
    }

    [Fact]
    public void A_concurrent_dictionary_may_gain_entries_but_not_replace_them()
    {
        Refuses(new System.Collections.Concurrent.ConcurrentDictionary<int, double>(), (table, x) => table[0] = x);
        var cached = Model(new System.Collections.Concurrent.ConcurrentDictionary<double, double>(), (cache, x) =>
            cache.GetOrAdd(x, Math.Sin)
        );
        Assert.Equal(
            0,
            new ParticleFilter { Particles = 10, Seed = 1 }
                .Run(cached)
                .LogLikelihood
        );
    }

    [Fact]
    public void Reading_much_data_is_no_write()
    {
        var result = new ParticleFilter { Particles = 10, Seed = 1 }.Run(
            Model(Units(), (units, _) => Assert.Equal(0, units.Sum(unit => unit.X)))
        );
        Assert.Equal(0, result.LogLikelihood);
    }

    private static Unit[] Units() => [.. Enumerable.Range(0, Many).Select(_ => new Unit())];

    private static IEnumerable<Checkpoint> Model<T>(T shared, Action<T, double> use)
    {
        yield return Sample(Normal(0, 1), out var x);
        use(shared, x.Value);
    }

    private static void Refuses<T>(T shared, Action<T, double> write) =>
        Assert.Contains(
            "writes to",
            Assert.Throws<ModelException>(() => new ParticleFilter { Seed = 1 }.Run(Model(shared, write))).Message
        );

    private sealed class Unit
    {
        public double X { get; set; }

        public Unit? Next { get; init; }

        public Unit Last()
        {
            var unit = this;
            while (unit.Next is { } next)
                unit = next;
            return unit;
        }
    }
}
