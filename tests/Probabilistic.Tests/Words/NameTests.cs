using System.Reflection;
using System.Text.RegularExpressions;

namespace Probabilistic.Tests;

public partial class NameTests
{
    /// <summary>
    /// A type or a method of <see cref="Dsl"/> enters every user's scope. If another import has a type or a method of
    /// that name, a program that used it no longer compiles.
    /// </summary>
    [Fact]
    public void No_new_name_is_one_that_users_already_import()
    {
        var library = typeof(Dsl).Assembly;
        var shipped = File.ReadAllText(Path.Combine(Records.Repository, "src/Probabilistic/PublicAPI.Shipped.txt"));
        var released = ScopedName().Matches(shipped).Select(match => match.Groups[1].Value);
        var own = library
            .GetExportedTypes()
            .Where(type => !type.IsNested)
            .Select(type => type.Name)
            .Concat(SimpleNames(typeof(Dsl)));

        var framework = Directory
            .GetFiles(Path.GetDirectoryName(typeof(object).Assembly.Location)!, "System*.dll")
            .Where(file => !file.Contains("Native", StringComparison.Ordinal))
            .Select(file => Assembly.Load(Path.GetFileNameWithoutExtension(file)));
        var imported = framework
            .Concat([typeof(MathNet.Numerics.Constants).Assembly, typeof(System.Reactive.Unit).Assembly])
            .SelectMany(assembly => assembly.GetExportedTypes())
            .Where(type => !type.IsNested)
            .Select(type => type.Name)
            .Concat(
                new[] { typeof(Math), typeof(Console), typeof(MathNet.Numerics.SpecialFunctions) }.SelectMany(
                    SimpleNames
                )
            )
            .ToHashSet();

        Assert.Contains("Weibull", imported);
        Assert.Empty(own.Where(name => !name.Contains('`')).Except(released).Intersect(imported));
    }

    private static IEnumerable<string> SimpleNames(Type type) =>
        type.GetMembers(BindingFlags.Public | BindingFlags.Static)
            .Where(member => !member.IsDefined(typeof(System.Runtime.CompilerServices.ExtensionAttribute)))
            .Select(member => member.Name);

    [GeneratedRegex(@"^(?:static )?Probabilistic\.(?:Dsl\.)?(\w+)", RegexOptions.Multiline)]
    private static partial Regex ScopedName();
}
