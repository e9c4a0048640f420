using System.Runtime.CompilerServices;

namespace Probabilistic.Tests;

/// <summary>Names are shared while they are in use, and collected afterwards.</summary>
public class NameLifetimeTests
{
    [Theory]
    [InlineData(Execution.Columns), InlineData(Execution.Coroutines)]
    public void The_names_of_records_are_collected(Execution execution)
    {
        var names = NamesOfRun(execution);
        Collect();
        Assert.Equal(50, names.Length);
        Assert.DoesNotContain(names, name => name.IsAlive);
    }

    [Fact]
    public void A_name_in_use_stays_the_only_one_of_its_spelling()
    {
        var id = Guid.NewGuid();
        var name = NameAt(id, line: 1);
        Collect();
        Assert.Same(name, NameAt(id, line: 2));
        var sites = Enumerable.Range(0, 100).AsParallel().Select(_ => Site.Named($"{id}", "file", 3)).ToList();
        Assert.Single(sites.Distinct());
    }

    [MethodImpl(MethodImplOptions.NoInlining)]
    private static string NameAt(Guid id, int line) => Site.Named($"{id}", "file", line).Name;

    [MethodImpl(MethodImplOptions.NoInlining)]
    private static WeakReference[] NamesOfRun(Execution execution)
    {
        string[] ids = [.. Enumerable.Range(0, 50).Select(_ => Guid.NewGuid().ToString())];
        var filter = new ParticleFilter
        {
            Particles = 10,
            Seed = 1,
            Execution = execution,
        };
        return [.. filter.Run(Panel(ids)).States.Keys.Select(name => new WeakReference(name))];
    }

    /// <summary>One table's keys hold another's values, so each needs a collection of its own.</summary>
    private static void Collect()
    {
        for (var round = 0; round < 4; round++)
        {
            GC.Collect();
            GC.WaitForPendingFinalizers();
        }
    }

    private static IEnumerable<Checkpoint> Panel(string[] ids)
    {
        yield return Independent(ids, _ => Record(), name: id => id);
    }

    private static IEnumerable<Checkpoint> Record()
    {
        yield return Sample(Normal(0, 1), out var x);
        yield return Observe(Normal(x, 1), 0.3, name: "y");
    }
}
