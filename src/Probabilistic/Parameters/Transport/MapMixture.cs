using System.Text.Json.Serialization;
using Probabilistic.Numerics;

namespace Probabilistic.Parameters;

/// <summary>A mixture of triangular maps: a distribution that can follow several curved ridges or modes.</summary>
internal sealed record MapMixture(TriangularMap[] Maps, double[] Weights)
{
    /// <summary>The first map. In a mixture with given coordinates, it is the fit to the whole sample.</summary>
    [JsonIgnore]
    public TriangularMap Main => Maps[0];

    /// <summary>With weights of any sum.</summary>
    public static MapMixture Of(IEnumerable<(TriangularMap Map, double Weight)> parts)
    {
        var all = parts.ToArray();
        var total = all.Sum(part => part.Weight);
        return new([.. all.Select(part => part.Map)], [.. all.Select(part => part.Weight / total)]);
    }

    public double LogDensity(double[] point) => Statistics.LogMeanExp(LogParts(point)) + Math.Log(Maps.Length);

    public double[] Draw(double[] given, RandomSequence random) => Maps[Choose(Weights, random)].Draw(given, random);

    /// <summary>
    /// Moves within one map, chosen by its share of the density here. That makes the move reversible for the mixture.
    /// </summary>
    public double[] Near(double[] point, double step, RandomSequence random)
    {
        var parts = LogParts(point);
        var top = parts.Max();
        return Maps[Choose([.. parts.Select(part => Math.Exp(part - top))], random)].Near(point, step, random);
    }

    /// <summary>An index, with a chance in proportion to its weight.</summary>
    public static int Choose(double[] weights, RandomSequence random)
    {
        var left = random.Uniform() * weights.Sum();
        var index = 0;
        while (index < weights.Length - 1 && (left -= weights[index]) > 0)
            index++;
        return index;
    }

    private double[] LogParts(double[] point)
    {
        var parts = new double[Maps.Length];
        for (var index = 0; index < parts.Length; index++)
            parts[index] = Math.Log(Weights[index]) + Maps[index].LogDensity(point);
        return parts;
    }
}
