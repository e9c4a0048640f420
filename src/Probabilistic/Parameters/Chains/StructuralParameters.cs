using Probabilistic.Engine;
using Probabilistic.Modelling;
using Probabilistic.Numerics;

namespace Probabilistic.Parameters;

/// <summary>
/// Finds the parameters that change which random draws a path has, by a branch or by an sd of 0, or that move a point
/// mass. Given the path they cannot cross such a change, so a chain that moved them only in that way would stay on one
/// side of it.
/// </summary>
internal sealed class StructuralParameters(PreparedModel model, ParameterSpace space)
{
    private const int MostProbes = 64;
    private const int FewestProbes = 8;
    private const int MostCheckpoints = 200_000;

    private readonly RandomStream random = RandomStream.FromSeed(0);
    private readonly ModelEngine engine = new(model);
    private long passed;

    /// <summary>They depend on the model alone, so a resumed chain finds the same.</summary>
    public int[] Find()
    {
        SortedSet<int> found = [];
        var from = space.Start;
        for (var probe = 0; probe < MostProbes && found.Count < space.Count; probe++)
        {
            if (probe >= FewestProbes && passed > MostCheckpoints)
                break;
            var to = Wide(random.Child(probe));
            if (!to.IsInside)
                continue;
            found.UnionWith(Between(from, to, random.Child(-1 - probe)));
            from = to;
        }

        return [.. found];
    }

    /// <summary>
    /// A draw from the prior, or where there is none, a point that may be far from the start on either side.
    /// </summary>
    private Point Wide(RandomStream stream)
    {
        var noise = new ParticleNoise(stream);
        var start = space.Start.Unconstrained;
        return space.Walk(
            (index, parameter, bounds) =>
                parameter.Prior is FlatPrior
                    ? bounds.FromUnconstrained(start[index] + 2 * (1 + Math.Abs(start[index])) * noise.Normal().Value)
                    : parameter.Prior.Draw(noise).Value
        );
    }

    /// <summary>Moves from one point to the other a parameter at a time, along one path.</summary>
    private IEnumerable<int> Between(Point from, Point to, RandomStream stream)
    {
        List<double> path = [];
        var noise = new ParticleNoise(stream);
        var before = Structure(from.Values, path, noise);
        if (!Differ(before, Structure(to.Values, path, noise)))
            yield break;

        double[] values = [.. from.Values];
        for (var index = 0; index < values.Length; index++)
        {
            values[index] = to.Values[index];
            var after = Structure(values, path, noise);
            if (Differ(before, after))
                yield return index;
            before = after ?? before;
        }
    }

    private static bool Differ(List<Visit>? first, List<Visit>? second) =>
        first is not null && second is not null && !first.SequenceEqual(second);

    /// <summary>
    /// The random draws, in order. They follow the path, which grows as needed. Null where the model is not defined.
    /// </summary>
    private List<Visit>? Structure(double[] values, List<double> path, Noise noise)
    {
        List<Visit> draws = [];
        Dictionary<string, int> counts = [];
        var (visits, followed) = (0, 0);
        Report[]? recorded = null;
        double Follow(Checkpoint.Sample draw)
        {
            var place = visits++;
            var index = counts.GetValueOrDefault(draw.Name);
            counts[draw.Name] = index + 1;
            if (draw.Distribution.IsAssignment)
            {
                // Where a parameter or a draw has made the sd 0, a recording keeps a draw, and the path holds it still.
                var center = draw.Distribution.Center.Value;
                recorded ??= RecordedDraws(values);
                if (place < recorded.Length && recorded[place].Kind == ReportKind.Draw)
                    draws.Add(new Visit(draw.Name, index, IsAtom: true, center));
                return center;
            }

            if (path.Count == followed)
                path.Add(PlainRun.Draw(draw, noise));
            var value = path[followed++];
            draws.Add(new Visit(draw.Name, index, DrawDensity.IsMixedAtom(draw.Distribution, value)));
            return value;
        }

        try
        {
            using var reader = new ModelReader(model.Source, model.Limits);
            passed += PlainRun.Of(reader, parameter => values[model.Parameters.IndexOf(parameter)], Follow).Count();
            return draws;
        }
        catch (Exception failure) when (failure.IsOfModel())
        {
            // The run goes on where a particle would have died, and at parameter values that no chain may visit.
            return null;
        }
    }

    /// <summary>Draws and assignments in order, or none on coroutines.</summary>
    private Report[] RecordedDraws(double[] values) =>
        model.UsesColumns && engine.At(values) is ColumnExecutor { Recording.Layout.Reports: var reports }
            ? [.. reports.Where(report => report.Kind != ReportKind.Track)]
            : [];

    /// <summary>The index counts assignments too, so that it shows which of a name's values have the spread.</summary>
    private readonly record struct Visit(string Name, int Index, bool IsAtom, double Center = 0);
}
