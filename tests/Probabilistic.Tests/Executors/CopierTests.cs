using System.Collections.Concurrent;

namespace Probabilistic.Tests;

public class CopierTests
{
    /// <summary>
    /// Each makes somewhere to keep a running total, and returns a function that adds to it and reads it.
    /// </summary>
    private static readonly Dictionary<string, Func<Func<Real, Real>>> Stores = new()
    {
        ["closure"] = () => Captured(total: 0),
        ["list"] = () => Keep(new List<Real>(), (list, x) => list.Add(x), Sum),
        ["array"] = () => Keep(new Real[2], (array, x) => array[1] += x, array => array[1]),
        ["jagged array"] = () =>
            Keep(new[] { new Real[1], new Real[2] }, (rows, x) => rows[1][1] += x, rows => rows[1][1]),
        ["2-D array"] = () => Keep(new Real[2, 3], (grid, x) => grid[1, 2] += x, grid => grid[1, 2]),
        ["array of structs"] = () =>
            Keep(
                new (int, Cell Cell)[,]
                {
                    { (0, new()), (1, new()) },
                },
                (grid, x) => grid[0, 1].Cell.Value += x,
                grid => grid[0, 1].Cell.Value
            ),
        ["class"] = () => Keep(new Cell(), (cell, x) => cell.Value += x, cell => cell.Value),
        ["nullable struct"] = () =>
            Keep(
                ((Cell Cell, int)?)(new Cell(), 0),
                (pair, x) => pair!.Value.Cell.Value += x,
                pair => pair!.Value.Cell.Value
            ),
        ["boxed struct"] = () =>
            Keep(
                (object)(new Cell(), 0),
                (box, x) => (((Cell, int))box).Item1.Value += x,
                box => (((Cell, int))box).Item1.Value
            ),
        ["anonymous types"] = () =>
            Keep(
                new
                {
                    Cell = new Cell(),
                    Gain = new { Value = 1.0 },
                    Box = new { Value = (object)1 },
                },
                (all, x) => all.Cell.Value += all.Gain.Value * x,
                all => all.Cell.Value
            ),
        ["dictionary"] = () =>
            Keep(
                new Dictionary<string, Cell> { ["a"] = new() },
                (table, x) => table["a"].Value += x,
                table => Sum(table.Values.Select(cell => cell.Value))
            ),
        ["record keys"] = () =>
            Keep(new Dictionary<Key, Real> { [new(1)] = 0 }, (table, x) => table[new(1)] += x, table => table[new(1)]),
        ["sorted dictionary"] = () =>
            Keep(new SortedDictionary<int, Real>(), (table, x) => table[table.Count] = x, table => Sum(table.Values)),
        ["linked list"] = () => Keep(new LinkedList<Real>(), (list, x) => list.AddFirst(x), Sum),
        ["aliases"] = () =>
            Keep(
                Enumerable.Repeat(new Cell(), 2).ToArray(),
                (cells, x) => cells[0].Value += x,
                cells => cells[1].Value
            ),
        ["a long cycle"] = () => Keep(Ring(30), (ring, x) => ring[0].Value += x, ring => ring[^1].Next!.Value),
        ["lazy query"] = () => Query([]),
        ["running iterator"] = () => Running(new Cell()),
        ["method group"] = () => new Cell().Add,
    };

    public static TheoryData<string> Names => [.. Stores.Keys];

    [Theory, MemberData(nameof(Names))]
    public void A_particle_keeps_its_own_locals_through_resampling(string store)
    {
        // Columns never copy an object, and draw the same numbers.
        var filter = new ParticleFilter
        {
            Particles = 40,
            Seed = 1,
            ResampleBelow = 1,
        };
        Assert.Equal(
            (filter with { Execution = Execution.Columns }).Run(Model(Stores["closure"])).LogLikelihood,
            (filter with { Execution = Execution.Coroutines }).Run(Model(Stores[store])).LogLikelihood,
            1e-12
        );
    }

    [Theory, MemberData(nameof(Names))]
    public void Reflection_copies_as_emitted_code_does(string store)
    {
        var original = Stores[store]();
        original(1);
        var copy = original.Method.CreateDelegate<Func<Real, Real>>(
            FieldCopies.ByReflection(new Copier([]), original.Target!)
        );
        Assert.Equal([11, 101, 13], new[] { original(10), copy(100), original(2) }.Select(total => total.Value));
    }

    [Fact]
    public void Data_is_shared_and_all_else_is_copied()
    {
        double[] data = [1, 2],
            own = [3];
        var copy = (List<double[]>)new Copier(new ModelData(Reads(data)).Items).Copy(new List<double[]> { data, own })!;
        Assert.Same(data, copy[0]);
        Assert.NotSame(own, copy[1]);
        Assert.Equal(own, copy[1]);

        static IEnumerable<Checkpoint> Reads(double[] data) => data.Select(y => Factor(y));
    }

    [Fact]
    public void A_draw_that_is_still_to_come_arrives_in_each_copy_apart()
    {
        var draw = Sample(Normal(0, 1), out var x);
        var (copiedDraw, copiedValue) =
            (Tuple<Checkpoint, Real[]>)new Copier([]).Copy(Tuple.Create(draw, new[] { x }))!;
        ((Checkpoint.Sample)draw).Slot.Fill(1);
        ((Checkpoint.Sample)copiedDraw).Slot.Fill(2);
        Assert.Equal((1, 2), (x.Value, copiedValue[0].Value));
    }

    [Fact]
    public void What_cannot_be_copied_is_refused_by_name()
    {
        (Func<object> Make, string Complaint)[] refusals =
        [
            (() => new MemoryStream(), "MemoryStream"),
            (() => new TaskCompletionSource().Task, "Task"),
            (() => new WeakReference(null), "WeakReference"),
            (() => new HashSet<Cell> { new() }, "of type Cell, are compared by identity"),
            (() => new Dictionary<Cell, int> { [new()] = 1 }, "of type Cell, are compared by identity"),
            (() => new OrderedDictionary<Cell, int> { [new()] = 1 }, "of type Cell, are compared by identity"),
            (() => new ConcurrentDictionary<Cell, int> { [new()] = 1 }, "of type Cell, are compared by identity"),
            (
                () => new HashSet<Key>(ReferenceEqualityComparer.Instance) { new(1) },
                "of type Key, are compared by identity"
            ),
        ];
        var filter = new ParticleFilter
        {
            Particles = 10,
            Seed = 1,
            ResampleBelow = 1,
            Execution = Execution.Coroutines,
        };
        Assert.All(refusals, refusal =>
            Assert.Contains(
                refusal.Complaint,
                Assert
                    .Throws<ModelException>(() => filter.Run(Model(() => Keep(refusal.Make(), (_, _) => { }, _ => 0))))
                    .Message
            )
        );
        Assert.Contains(
            "linked too deeply to copy, at a Cell",
            Assert.Throws<ModelException>(() => new Copier([]).Copy(Ring(200_000)[0])).Message
        );
    }

    private static IEnumerable<Checkpoint> Model(Func<Func<Real, Real>> store)
    {
        var add = store();
        for (var time = 0; time < 5; time++)
        {
            yield return Sample(Normal(0, 1), out var x);
            yield return Observe(Normal(add(x) + x, 1), time);
        }
    }

    private static Func<Real, Real> Captured(Real total) => x => total += x;

    private static Func<Real, Real> Query(List<Real> list) =>
        Keep(list.Where((_, index) => index >= 0), (_, x) => list.Add(x), Sum);

    private static Func<Real, Real> Running(Cell latest) =>
        Keep(
            Totals(latest).GetEnumerator(),
            (_, x) => latest.Value = x,
            totals => totals.MoveNext() ? totals.Current : 0
        );

    private static Func<Real, Real> Keep<T>(T store, Action<T, Real> add, Func<T, Real> read) =>
        x =>
        {
            add(store, x);
            return read(store);
        };

    private static Real Sum(IEnumerable<Real> values) => values.Aggregate((sum, value) => sum + value);

    private static Cell[] Ring(int length)
    {
        Cell[] cells = [.. Enumerable.Range(0, length).Select(_ => new Cell())];
        for (var index = 0; index < length; index++)
            cells[index].Next = cells[(index + 1) % length];
        return cells;
    }

    private static IEnumerable<Real> Totals(Cell latest)
    {
        for (Real total = 0; ; )
            yield return total += latest.Value;
    }

    private sealed record Key(int Number);

    private sealed class Cell
    {
        public Real Value { get; set; }

        public Cell? Next { get; set; }

        public Real Add(Real x) => Value += x;
    }
}
