using Probabilistic.Runs;

namespace Probabilistic.Parameters;

/// <summary>
/// A very vague prior can put much of its mass closer to a bound than a number can come. No sampler reaches that part,
/// and the sign of it is draws that crowd the last stretch before it.
/// </summary>
internal static class RangeCheck
{
    private const int MostDraws = 200;
    private const double MostShare = 0.02;
    private const double NearZero = 1e-260;
    private const double NearRounding = 1e-13;

    public static string[] Of(ParameterSpace space, ChainRecord record)
    {
        var draws = record.Spaced(space, MostDraws);
        bool Crowds(string name, int index) => draws.Count(draw => IsAtLimit(draw, index)) > MostShare * draws.Length;
        return [.. space.Names.Where(Crowds)];
    }

    private static bool IsAtLimit(Point point, int index)
    {
        var value = point.Values[index];
        bool IsNear(double bound) =>
            double.IsFinite(bound) && Math.Abs(value - bound) < NearZero + NearRounding * Math.Abs(bound);
        return IsNear(point.Bounds[index].Min) || IsNear(point.Bounds[index].Max) || Math.Abs(value) > 1 / NearZero;
    }
}
