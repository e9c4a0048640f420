namespace Probabilistic.Tests.Programs;

/// <summary>What is wrong with one program, by each route that was tried. A route that throws hides no other.</summary>
public sealed class Discrepancies
{
    private readonly List<(string Route, string Text)> found = [];
    private string route = "The program";

    public int Comparisons { get; private set; }

    public bool IsEmpty => found.Count == 0;

    public void Compare(string figure, double exact, double value, double tolerance)
    {
        Comparisons++;
        if (!(value == exact || Math.Abs(value - exact) <= tolerance))
            found.Add((route, $"{figure} should be {exact} ± {tolerance:G2}, and is {value}."));
    }

    /// <summary>Each call of <paramref name="gaps"/> gives, for each figure, two fresh estimates' difference.</summary>
    public void CompareMeans(string[] figures, int count, Func<double[]> gaps)
    {
        Comparisons++;
        Screening.AssertMeans("less the plain estimate", [.. figures.Select(name => (name, 0.0))], count, gaps);
    }

    public void Try(string name, Action check)
    {
        var outer = route;
        route = name;
        try
        {
            check();
        }
        catch (Exception failure)
        {
            var isPlain = failure is ModelException or Xunit.Sdk.XunitException;
            found.Add((name, isPlain ? failure.Message : failure.ToString()));
        }

        route = outer;
    }

    /// <summary>The first of each route.</summary>
    public override string ToString() =>
        string.Join('\n', found.DistinctBy(one => one.Route).Select(one => $"  {one.Route}: {one.Text}"));
}
