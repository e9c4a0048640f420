using Probabilistic.Numerics;

namespace Probabilistic.States;

/// <summary>
/// The order in which a joint density's variables are eliminated, and the entries of the Hessian that this fills. A
/// variable's position is its place in that order. Each column holds its diagonal, and then later rows in order.
/// </summary>
internal sealed class EliminationPattern
{
    // With less fill than this, in multiples of the potentials' own entries, no other order is worth trying.
    private const double HarmlessFill = 8;

    private EliminationPattern(int[] order, int[] componentOf)
    {
        Positions = new int[order.Length];
        for (var position = 0; position < order.Length; position++)
            Positions[order[position]] = position;

        bool BeginsComponent(int position) =>
            position == 0
            || position == order.Length
            || componentOf[order[position]] != componentOf[order[position - 1]];
        ComponentStarts = [.. Enumerable.Range(0, order.Length + 1).Where(BeginsComponent)];
        Starts = new int[order.Length + 1];
        IsDefined = new bool[order.Length];
    }

    public int Count => Positions.Length;

    /// <summary>That of each variable, as the model numbers them.</summary>
    public int[] Positions { get; }

    /// <summary>The first position of each set of variables that no potential links to the rest, and then the end.</summary>
    public int[] ComponentStarts { get; }

    public int Components => ComponentStarts.Length - 1;

    /// <summary>The first entry of each column, and then the end.</summary>
    public int[] Starts { get; }

    /// <summary>That of each entry.</summary>
    public int[] Rows { get; private set; } = [];

    /// <summary>Whether the variable at each position is a function of later ones.</summary>
    public bool[] IsDefined { get; }

    /// <summary>The multiplications of one factorisation.</summary>
    public double Work { get; private set; }

    /// <summary>
    /// Last to first suits chains, records and nested effects. Crossed effects need those with the fewest potentials to
    /// go first. Null if both take too much work.
    /// </summary>
    public static EliminationPattern? Of(List<Potential> potentials, int count, double mostWork)
    {
        var componentOf = ComponentsOf(potentials, count);
        int[] backward = [.. Enumerable.Range(0, count).Reverse()];
        EliminationPattern? Try(Func<int, int> rank, double most)
        {
            var pattern = new EliminationPattern(
                [.. backward.OrderBy(variable => (long)componentOf[variable] << 32 | (uint)rank(variable))],
                componentOf
            );
            return pattern.Fill(potentials, most) ? pattern : null;
        }

        var harmless =
            HarmlessFill * potentials.Sum(potential => Math.Pow(potential.Reads.Length + potential.Defines.Length, 2));
        if (Try(_ => 0, Math.Min(harmless, mostWork)) is { } plain)
            return plain;

        var degrees = new int[count];
        foreach (var variable in potentials.SelectMany(potential => potential.Reads))
            degrees[variable]++;

        foreach (var variable in potentials.SelectMany(potential => potential.Defines))
            degrees[variable] = 0;

        var byDegree = Try(variable => degrees[variable] == 0 ? 0 : 1 + int.Log2(degrees[variable]), mostWork);
        return Try(_ => 0, byDegree?.Work ?? mostWork) ?? byDegree;
    }

    /// <summary>The entry of two positions, in either order.</summary>
    public int EntryOf(int first, int second)
    {
        var column = Math.Min(first, second);
        return Array.BinarySearch(Rows, Starts[column], Starts[column + 1] - Starts[column], Math.Max(first, second));
    }

    /// <summary>A component goes by its first variable.</summary>
    private static int[] ComponentsOf(List<Potential> potentials, int count)
    {
        var sets = new DisjointSets(count);
        foreach (var potential in potentials)
        {
            foreach (var variable in potential.Reads)
                sets.Join(potential.Reads[0], variable);

            foreach (var variable in potential.Defines)
                sets.Join(potential.Reads[0], variable);
        }

        return [.. Enumerable.Range(0, count).Select(sets.Root)];
    }

    /// <summary>The symbolic factorisation: a column inherits the rows of its children in the elimination tree.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private bool Fill(List<Potential> potentials, double mostWork)
    {
        var own = new List<int[]>?[Count];
        foreach (var potential in potentials)
        {
            var reads = Array.ConvertAll(potential.Reads, variable => Positions[variable]);
            if (reads.Length > 1)
                (own[reads.Min()] ??= []).Add(reads);

            foreach (var variable in potential.Defines)
            {
                (own[Positions[variable]] ??= []).Add(reads);
                IsDefined[Positions[variable]] = true;
            }
        }

        List<int> rows = [];
        var seenIn = new int[Count];
        for (var column = 0; column < Count && Work <= mostWork; column++)
        {
            rows.Add(column);
            foreach (var clique in own[column] ?? [])
            foreach (var row in clique)
                if (row != column && seenIn[row] <= column)
                {
                    seenIn[row] = column + 1;
                    rows.Add(row);
                }

            own[column] = null;
            Starts[column + 1] = rows.Count;
            var later = System.Runtime.InteropServices.CollectionsMarshal.AsSpan(rows)[(Starts[column] + 1)..];
            later.Sort();
            Work += 0.5 * (later.Length + 1.0) * (later.Length + 2);
            if (later.Length > 1)
                (own[later[0]] ??= []).Add(later.ToArray());
        }

        Rows = [.. rows];
        return Work <= mostWork;
    }
}
